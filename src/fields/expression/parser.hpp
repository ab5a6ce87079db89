#pragma once

#include <string_view>

#include "gyropush/field.hpp"

namespace gyropush::detail {

/// Reads an expression in t and the axes of a plane, which have these letters; beside "xy" there is z. A
/// constant may hide z or t. Errors name `label` and the column.
Formula parse_expression(std::string_view text, const Constants& constants, std::string_view label,
                         std::string_view variables = "xy");

/// The letters of all three axes.
inline std::string_view with_normal(std::string_view axes) {
  return axes == "xy" ? "xyz" : axes == "xz" ? "xzy" : "yzx";
}

}  // namespace gyropush::detail
