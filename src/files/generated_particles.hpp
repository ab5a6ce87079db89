#pragma once

#include <algorithm>

#include "files/particle_table.hpp"
#include "gyropush/ensemble.hpp"

namespace gyropush::io {

/// Whether the first particles are still those that `gyropush generate` draws by default, in whatever box and
/// with whatever temperature and drift. Its CSV has the columns of a run's output, but is at t = 0.
template <class Real>
bool is_freshly_generated(const ParticleTable<Real>& table) {
  constexpr std::int64_t least = 3;  // since any two fit some box
  constexpr std::int64_t enough = 16;
  constexpr double roundings = 64;
  const std::int64_t count = std::min(table.size(), enough);
  if (count < least || table.vx[0] == table.vx[1]) return false;
  const Ensemble<double> drawn = maxwellian<double>({.count = count, .in_space = true});
  const auto is_stretched = [&](const std::vector<Real>& found, const Column<double>& standard) {
    const auto [low, high] = std::minmax_element(standard.data, standard.data + count);
    const double first = found[low - standard.data];
    const double last = found[high - standard.data];
    for (std::int64_t i = 0; i < count; ++i) {
      const double miss = found[i] - std::lerp(first, last, (standard[i] - *low) / (*high - *low));
      if (!(std::abs(miss) <=
            roundings * std::numeric_limits<Real>::epsilon() * (std::abs(first) + std::abs(last))))
        return false;
    }
    return true;
  };
  const ParticleView<double>& view = drawn.view();
  const std::array positions{view.x, view.y, view.z};
  const std::array velocities{view.vx, view.vy, view.vz};
  const Axes& axes = table.layout.axes;
  return is_stretched(table.x, positions.at(axes[0])) && is_stretched(table.y, positions.at(axes[1])) &&
         is_stretched(table.vx, velocities.at(axes[0])) && is_stretched(table.vy, velocities.at(axes[1]));
}

}  // namespace gyropush::io
