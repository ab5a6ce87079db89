#pragma once

#include <cmath>

#include "gyropush/detail/config.hpp"

namespace gyropush::detail {

/// (gamma - 1) c^2, in a form that loses no digits at low speed. `squared` is v^2, or u^2 if it `is_proper`.
/// `per_light` is 1 / c, and zero without relativity.
GYROPUSH_INLINE double kinetic_energy_per_mass(double squared, double per_light, bool is_proper) {
  if (per_light == 0) return squared / 2;
  const double ratio = squared * per_light * per_light;
  const double root = std::sqrt(is_proper ? 1 + ratio : 1 - ratio);
  return squared / (is_proper ? 1 + root : root * (1 + root));
}

}  // namespace gyropush::detail
