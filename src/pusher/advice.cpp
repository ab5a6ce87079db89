#include "gyropush/advice.hpp"

#include <algorithm>
#include <limits>
#include <numbers>

#include "base/validate.hpp"
#include "gyropush/ensemble.hpp"
#include "pusher/planner.hpp"

namespace gyropush {
namespace {

constexpr std::int64_t most_orbits = 256;
constexpr double infinity = std::numeric_limits<double>::infinity();

/// The ratio of each orbit that could be followed, from this many points on it.
std::vector<double> drift_steps(const ParticleView<double>& start, const Field& field,
                                const Dynamics& dynamics, double duration, std::int64_t points,
                                std::int64_t& unsure) {
  const auto orbits = Ensemble<double>::copy_of(start, Memory::host);
  const ParticleView<double>& view = orbits.view();
  Pusher pusher(dynamics, {.order = 3});
  std::vector<double> fastest(view.count, 0);
  std::vector<double> weakest(view.count, infinity);
  for (std::int64_t point = 0; point < points; ++point) {
    for (std::int64_t i = 0; i < view.count; ++i) {
      if (view.status[i] != Status::ok) continue;
      const std::vector<double> e = field.jet(view.x[i], view.y[i], 1);
      fastest[i] = std::max(fastest[i], std::hypot(view.vx[i], view.vy[i]));
      weakest[i] = std::min(weakest[i], std::hypot(e[0], e[1]));
    }
    pusher.push(view, field, duration / static_cast<double>(points));
  }
  unsure = pusher.report().statuses.inaccurate;
  std::vector<double> steps;
  for (std::int64_t i = 0; i < view.count; ++i) {
    if (view.status[i] == Status::nonfinite || weakest[i] == infinity) continue;
    const double acceleration = std::abs(dynamics.charge() / dynamics.mass()) * weakest[i];
    steps.push_back(acceleration > 0 ? fastest[i] / acceleration : infinity);
  }
  return steps;
}

}  // namespace

Regime Thresholds::regime(double dt) const {
  if (std::abs(dt) <= gyration_step) return Regime::resolved;
  return std::abs(dt) <= drift_step ? Regime::plateau : Regime::drift;
}

Thresholds thresholds(const ParticleView<double>& particles, const Field& field, const Dynamics& dynamics,
                      double duration) {
  detail::check_particles(particles, "thresholds");
  if (particles.memory != Memory::host) detail::reject("thresholds: the particles must be in host memory");
  detail::require_finite(duration, "thresholds: the duration");
  const detail::FieldTraits traits = detail::FieldAccess::source(field).traits();
  if (!detail::is_planar(traits, dynamics, {}))
    detail::reject(
        "thresholds: they are LLEEI's, for a steady field in the plane; the ring method chooses its own "
        "steps");

  const std::int64_t skip = std::max<std::int64_t>(1, particles.count / most_orbits);
  ParticleView<double> sample = particles.slice(0, std::min(particles.count, most_orbits));
  for (auto* column : {&sample.x, &sample.y, &sample.vx, &sample.vy}) column->stride_bytes *= skip;
  sample.status.stride_bytes *= skip;
  sample.time = {};
  sample.z = sample.vz = {};

  // Prime numbers of points, so that they fall at all phases of the gyration.
  std::vector<double> steps;
  for (const std::int64_t points : {1021, 8191}) {
    std::int64_t unsure = 0;
    steps = drift_steps(sample, field, dynamics, duration, points, unsure);
    if (4 * unsure <= sample.count) break;
  }
  if (steps.empty()) detail::reject("thresholds: there is no particle whose orbit can be followed");
  std::ranges::sort(steps);
  return {std::numbers::pi / 2 / std::abs(detail::dynamics_in(traits, dynamics).gyrofrequency()),
          steps[steps.size() / 2], steps.front(), steps.back()};
}

}  // namespace gyropush
