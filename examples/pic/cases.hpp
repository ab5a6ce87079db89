// The two physical problems, and what theory says of them.
#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

#include "simulation.hpp"

namespace pic {

/// What the user may change. Times are slow ones, epsilon t.
struct Overrides {
  std::optional<int> cells;
  std::optional<int> lattice;
  std::optional<int> order;
  std::optional<double> epsilon;
  std::optional<double> slow_dt;
  std::optional<double> slow_time;
  std::optional<double> thermal_speed;
  std::optional<double> amplitude;
};

struct Sample {
  double slow_time;
  std::complex<double> mode;
  double field_energy;
};
using History = std::vector<Sample>;

Setup kelvin_helmholtz(const Overrides& overrides);
std::string describe_kelvin_helmholtz(const History& history);

Setup upper_hybrid(const Overrides& overrides);
std::string describe_upper_hybrid(const History& history, double epsilon);

}  // namespace pic
