#include "cases.hpp"

#include <fmt/core.h>

#include <numbers>

namespace pic {
namespace {

using std::numbers::pi;

void set_steps(Setup& setup, double slow_dt, double slow_time) {
  constexpr double most_steps = 1e9;
  if (!(slow_time / slow_dt < most_steps))
    throw gyropush::InvalidInput("--slow-time is too many steps of --slow-dt");
  setup.dt = slow_dt / setup.epsilon;
  setup.steps = static_cast<int>(std::lround(slow_time / slow_dt));
}

/// The least-squares slope.
double slope(const std::vector<std::pair<double, double>>& points) {
  double mean = 0;
  for (const auto& point : points) mean += point.first / static_cast<double>(points.size());
  double covariance = 0;
  double variance = 0;
  for (const auto& [x, y] : points) {
    covariance += (x - mean) * y;
    variance += (x - mean) * (x - mean);
  }
  return covariance / variance;
}

}  // namespace

/// A shear flow on [0, 4 pi] x [0, 2 pi], which rolls up into a vortex.
Setup kelvin_helmholtz(const Overrides& overrides) {
  const int cells = overrides.cells.value_or(64);
  Setup setup{.mesh = {cells, cells / 2, 4 * pi / cells, 2 * pi / std::floor(cells / 2.0)},
              .lattice = overrides.lattice.value_or(6),
              .epsilon = overrides.epsilon.value_or(0x1p-8),
              .dt = 0,
              .steps = 0,
              .order = overrides.order.value_or(3),
              .thermal_speed = overrides.thermal_speed.value_or(1),
              .density = [seed = overrides.amplitude.value_or(1e-4)](
                             double x, double y) { return std::sin(y) + seed * std::cos(x / 2); },
              .flow = [](double /*x*/) { return 0.0; }};
  set_steps(setup, overrides.slow_dt.value_or(0.25), overrides.slow_time.value_or(50));
  return setup;
}

std::string describe_kelvin_helmholtz(const History& history) {
  constexpr double linear_theory = 0.26125;
  std::vector<std::pair<double, double>> linear_phase;
  double energy_change = 0;
  for (const Sample& sample : history) {
    if (sample.slow_time >= 12 && sample.slow_time <= 22)
      linear_phase.emplace_back(sample.slow_time, std::log(std::abs(sample.mode)));
    energy_change = std::max(energy_change, std::abs(sample.field_energy / history[0].field_energy - 1));
  }
  const std::string growth =
      linear_phase.size() < 2
          ? ""
          : fmt::format("growth rate   {:.5f} (linear theory: {})\n", slope(linear_phase), linear_theory);
  return growth + fmt::format("field energy  within {:.2f}% of its start\n", 100 * energy_change);
}

/// A cold plasma of unit density with a small wave of velocity.
Setup upper_hybrid(const Overrides& overrides) {
  const int cells = overrides.cells.value_or(32);
  Setup setup{.mesh = {cells, 8, 2 * pi / cells, 2 * pi / cells},
              .lattice = overrides.lattice.value_or(2),
              .epsilon = overrides.epsilon.value_or(0.1),
              .dt = 0,
              .steps = 0,
              .order = overrides.order.value_or(3),
              .thermal_speed = overrides.thermal_speed.value_or(0),
              .density = [](double /*x*/, double /*y*/) { return 1.0; },
              .flow = [speed = overrides.amplitude.value_or(1e-3)](double x) { return speed * std::sin(x); }};
  // The field oscillates with the gyration, so here the step must resolve that.
  const double radian = setup.epsilon / std::hypot(1, 1 / setup.epsilon);
  set_steps(setup, overrides.slow_dt.value_or(0.2 * radian), overrides.slow_time.value_or(200 * radian));
  return setup;
}

std::string describe_upper_hybrid(const History& history, double epsilon) {
  std::vector<std::pair<double, double>> zeros;  // time and phase
  for (std::size_t n = 2; n < history.size(); ++n) {
    const double before = history[n - 1].mode.real();
    const double after = history[n].mode.real();
    if ((before < 0) == (after < 0)) continue;
    const double slow_time =
        std::lerp(history[n - 1].slow_time, history[n].slow_time, before / (before - after));
    zeros.emplace_back(slow_time / epsilon, pi * static_cast<double>(zeros.size()));
  }
  if (zeros.size() < 2) return "frequency     the run is too short to tell\n";
  return fmt::format("frequency     omega - 1/epsilon = {:.5f} (theory: {:.5f})\n",
                     slope(zeros) - 1 / epsilon, std::hypot(1, 1 / epsilon) - 1 / epsilon);
}

}  // namespace pic
