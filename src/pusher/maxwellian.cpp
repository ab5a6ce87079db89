#include <numbers>

#include "gyropush/detail/message.hpp"
#include "gyropush/detail/split_mix.hpp"
#include "gyropush/ensemble.hpp"

namespace gyropush {
namespace {

using detail::uniform;

void check(const Maxwellian& d) {
  detail::require_finite(d.x_max - d.x_min, "the range of x");
  detail::require_finite(d.y_max - d.y_min, "the range of y");
  detail::require_finite(d.z_max - d.z_min, "the range of z");
  detail::require_finite(d.thermal_speed, "the thermal speed");
  detail::require_finite(d.drift_x + d.drift_y + d.drift_z, "the drift");
  if (d.x_max < d.x_min || d.y_max < d.y_min || d.z_max < d.z_min)
    detail::reject("the box has a maximum below its minimum");
  if (d.thermal_speed < 0) detail::reject("the thermal speed is negative: ", d.thermal_speed);
}

}  // namespace

template <class Real>
Ensemble<Real> maxwellian(const Maxwellian& distribution) {
  const Maxwellian& d = distribution;
  check(d);
  Ensemble<Real> ensemble = d.in_space ? Ensemble<Real>::in_space(d.count) : Ensemble<Real>(d.count);
  const ParticleView<Real>& view = ensemble.view();
#pragma omp parallel for if (d.count > 4096)
  for (std::int64_t i = 0; i < d.count; ++i) {
    const std::uint64_t n = 4 * static_cast<std::uint64_t>(d.first + i);
    const double speed = d.thermal_speed * std::sqrt(-2 * std::log1p(-uniform(d.seed, n + 2)));
    const double angle = 2 * std::numbers::pi * uniform(d.seed, n + 3);
    view.x[i] = static_cast<Real>(d.x_min + (d.x_max - d.x_min) * uniform(d.seed, n));
    view.y[i] = static_cast<Real>(d.y_min + (d.y_max - d.y_min) * uniform(d.seed, n + 1));
    view.vx[i] = static_cast<Real>(d.drift_x + speed * std::cos(angle));
    view.vy[i] = static_cast<Real>(d.drift_y + speed * std::sin(angle));
    if (!d.in_space) continue;
    const std::uint64_t seed = ~d.seed;  // another sequence
    const double along = std::sqrt(-2 * std::log1p(-uniform(seed, n + 1))) *
                         std::cos(2 * std::numbers::pi * uniform(seed, n + 2));
    view.z[i] = static_cast<Real>(d.z_min + (d.z_max - d.z_min) * uniform(seed, n));
    view.vz[i] = static_cast<Real>(d.drift_z + d.thermal_speed * along);
  }
  return ensemble;
}

template Ensemble<float> maxwellian(const Maxwellian&);
template Ensemble<double> maxwellian(const Maxwellian&);

}  // namespace gyropush
