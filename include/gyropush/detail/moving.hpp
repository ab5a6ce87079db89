// Whether a particle is still under way, and whether it has kept up with the others.
#pragma once

#include <cmath>

#include "gyropush/particles.hpp"

namespace gyropush::detail {

inline bool is_moving(Status status) { return status == Status::ok || status == Status::inaccurate; }

/// Whether a sum of steps is this time, but for its rounding. A time that is not known counts as any.
inline bool is_on_time(double found, double time) {
  constexpr double slack = 1e-9;
  return !(std::abs(found - time) > slack * std::abs(time));
}

}  // namespace gyropush::detail
