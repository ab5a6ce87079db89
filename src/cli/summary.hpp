#pragma once

#include <vector>

#include "cli/commands.hpp"

namespace gyropush::cli {

/// How far each particle's energy has moved from where it began.
struct EnergyError {
  double sum_of_squares = 0;
  double largest = 0;
  std::int64_t count = 0;
};

/// m v^2 / 2 + q potential of each particle, and NaN for those that have stopped.
template <class Real>
std::vector<double> particle_energies(const ParticleView<Real>& particles, const Field& field,
                                      const Dynamics& dynamics);

void add_energy_error(const std::vector<double>& before, const std::vector<double>& after,
                      EnergyError& error);

struct Summary {
  Report report;
  EnergyError energy;
  double seconds = 0;

  /// Takes in the report of one more push, but not its statuses, which a later push may change.
  void add_work(const Report& push);

  /// Makes it the summary of all ranks, which must all call this.
  void combine(const mpi::Ranks& ranks, double dt);
};

void print_summary(const PushRequest& request, const Dynamics& dynamics, const std::string& backend,
                   const Summary& summary);

}  // namespace gyropush::cli
