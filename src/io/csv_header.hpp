#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "io/text_reader.hpp"

namespace gyropush::io {

/// The columns that have a meaning. The first four are required.
enum CsvColumn : std::uint8_t {
  x_column,
  y_column,
  vx_column,
  vy_column,
  id_column,
  weight_column,
  status_column
};
inline constexpr std::array<std::string_view, 7> column_names{"x", "y", "vx", "vy", "id", "weight", "status"};

struct CsvHeader {
  static constexpr std::size_t absent = std::string::npos;

  std::string text;
  std::int64_t line_number = 0;
  std::vector<std::string> names;
  std::array<std::size_t, column_names.size()> place{};
  char delimiter = ',';  ///< Of the rows.
};

bool is_comment(std::string_view line);

/// Reads past titles and comments. Returns the header, and leaves the first row, if any, in `first_row`.
CsvHeader read_header(TextReader& reader, std::optional<std::string_view>& first_row);

}  // namespace gyropush::io
