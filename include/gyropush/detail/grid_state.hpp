// The fitted splines of a grid field as plain data, so that another process can have the same field.
#pragma once

#include <array>
#include <map>
#include <string>

#include "gyropush/grid.hpp"

namespace gyropush::detail {

struct GridState {
  bool is_steady = true;
  bool holds_single = false;
  std::array<std::array<std::int64_t, 3>, 3> shapes{};  ///< Of each component's array.
  /// By time, the bytes of each component's coefficients. They are empty for one that is zero.
  std::map<double, std::array<std::string, 3>> frames;

  static GridState of(const GridField& field);
  /// The field must be a new one, of the same kind and on the same grid.
  void restore_into(GridField& field) const;
};

}  // namespace gyropush::detail
