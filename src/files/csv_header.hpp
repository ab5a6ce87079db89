#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "files/column_names.hpp"
#include "files/csv_cells.hpp"
#include "files/plane.hpp"
#include "files/text_reader.hpp"

namespace gyropush::io {

struct CsvHeader {
  static constexpr std::size_t absent = std::string::npos;

  std::string text;
  std::int64_t line_number = 0;
  std::vector<std::string> names;
  std::array<std::size_t, column_names.size()> place{};
  std::array<std::string, column_names.size()> unit{};
  char delimiter = ',';               ///< Of the rows.
  std::int64_t lines_passed = 0;      ///< The titles and comments around it.
  std::vector<std::string> labels{};  ///< The names, as the user's own text.
  CellStyle style{};
  /// If so, energy, pitch and gyrophase stand in the places of the velocity's columns.
  bool has_markers = false;
  bool is_cylindrical = false;  ///< If so, R and phi stand in those of x and y.

  [[nodiscard]] bool has(int column) const { return place.at(column) != absent; }
  /// What stands in the place of this column.
  [[nodiscard]] int meaning_of(int column) const;
  [[nodiscard]] std::string_view name_of(int column) const;
  [[nodiscard]] Coordinates coordinates() const;
  /// Whether ux, uy and uz stand in the places of the velocity's columns.
  [[nodiscard]] bool is_proper() const;
  /// Whether it names the positions and velocities of some plane.
  [[nodiscard]] bool is_complete() const;
};

bool is_comment(std::string_view line);

/// The line read as a header, by the delimiter that finds the most columns. numpy.savetxt writes its
/// header as a comment.
CsvHeader as_header(std::string_view line, std::int64_t line_number);

/// Reads past titles and comments. Returns the header, and leaves the first row, if any, in `first_row`.
CsvHeader read_header(TextReader& reader, std::optional<std::string>& first_row);

}  // namespace gyropush::io
