// The throughput of a push against the number of particles.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "run/placement.hpp"
#include "run/text.hpp"
#include "run/throughput.hpp"

namespace gyropush::run {

/// Along the library's x, y and z.
using Ranges = std::array<std::optional<std::pair<double, double>>, 3>;

/// A Maxwellian that fills each range that is given, or else the space between the boundaries, or else [0,
/// 1].
template <class Real>
ParticleMaker<Real> drawn_from_maxwellian(const Ranges& ranges, const Domain& domain, double thermal_speed,
                                          bool in_space);

/// Particles that are evenly spaced among these, or all of them over and over. They must outlive the result.
template <class Real>
ParticleMaker<Real> drawn_from(const ParticleView<Real>& on_host);

struct BenchOutput {
  Print print;  ///< The table for the reader.
  /// Gets the whole table as CSV after each count, so that a run that is stopped keeps what it has measured.
  std::function<void(const std::string& csv)> save;
};

struct BenchResult {
  std::string csv;
  std::vector<std::string> warnings;
  bool has_timed_any = false;

  /// Throws if no count fitted the memory.
  void require_any_timed() const;
};

template <class Real>
BenchResult bench(const TimedPush<Real>& push, const std::vector<std::int64_t>& counts,
                  const Placement& placement, bool has_own_particles, const BenchOutput& output);

}  // namespace gyropush::run
