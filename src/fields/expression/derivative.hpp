#pragma once

#include "gyropush/detail/formula.hpp"

namespace gyropush::detail {

/// The formula of a partial derivative. It shares what it can with the original.
Formula derivative(const Formula& formula, int axis);

}  // namespace gyropush::detail
