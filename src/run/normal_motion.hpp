#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "gyropush/detail/moving.hpp"
#include "gyropush/interval.hpp"

namespace gyropush::run {

/// Moves host particles along the normal, after a push in the plane. It goes a step at a time, so that no bit
/// depends on where a run is cut. `elapsed` tells how long each of them moved.
template <class Real>
void move_along_normal(Column<Real> position, Column<Real> velocity, Column<Status> status,
                       std::span<const double> elapsed, const Interval& pushed) {
  constexpr std::int64_t width = 16;
  constexpr double slack = 1e-6;
  const double dt = pushed.dt;
  const std::int64_t steps = pushed.steps;
  for (std::int64_t start = 0; start < std::ssize(elapsed) && dt != 0; start += width) {
    const std::int64_t count = std::min(width, std::ssize(elapsed) - start);
    std::array<double, width> place{};
    std::array<double, width> move{};
    std::array<double, width> taken{};
    for (std::int64_t n = 0, i = start; n < count; ++n, ++i) {
      place[n] = position[i];
      move[n] = velocity[i] * dt;
      taken[n] = detail::is_moving(status[i]) && detail::is_on_time(elapsed[start + n], pushed.duration())
                     ? static_cast<double>(steps)
                     : elapsed[start + n] / dt;
    }
    for (std::int64_t step = 1; step <= steps; ++step) {
      for (std::int64_t n = 0; n < width; ++n)
        place[n] += static_cast<double>(step) <= taken[n] + slack ? move[n] : 0;
    }
    for (std::int64_t n = 0; n < count; ++n) {
      const double substeps = taken[n] - std::floor(taken[n] + slack);  // of an adaptive method
      position[start + n] = static_cast<Real>(place[n] + (substeps > slack ? substeps * move[n] : 0));
    }
  }
}

}  // namespace gyropush::run
