// What the header of a CSV column means, as other tools write it: v_x, X [m], vx (km/s).
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace gyropush::io {

/// The columns that have a meaning. Positions and velocities are in the order of the axes.
enum CsvColumn : std::uint8_t {
  x_column = 0,
  vx_column = 3,
  ux_column = 6,
  id_column = 9,
  weight_column,
  status_column,
  // Those of markers, which have no places of their own in a header.
  r_column,
  phi_column,
  energy_column,
  pitch_column,
  gyrophase_column
};
inline constexpr std::array<std::string_view, 12> column_names{"x",  "y",  "z",  "vx", "vy",     "vz",
                                                               "ux", "uy", "uz", "id", "weight", "status"};

struct ColumnName {
  int column;
  std::string unit;
  bool is_plain;  ///< It is one of column_names, but for the letter case.
};

std::optional<ColumnName> read_column_name(std::string_view cell);

/// What turns a value in this unit into SI, if the unit is known.
std::optional<long double> unit_factor(std::string_view unit, int column);

/// What stands between ( and ), or [ and ], if that is all of the text.
std::optional<std::string_view> in_brackets(std::string_view text);

}  // namespace gyropush::io
