#pragma once

#include <string_view>

#include "gyropush/field.hpp"

namespace gyropush::detail {

/// Reads an expression in two variables, which have these letters. Errors name `label` and the column.
Formula parse_expression(std::string_view text, const Constants& constants, std::string_view label,
                         std::string_view variables = "xy");

}  // namespace gyropush::detail
