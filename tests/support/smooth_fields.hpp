// Seeded runs in random smooth fields, and their true orbits by an integrator that shares nothing with the
// library.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "gyropush/particles.hpp"

namespace gyropush::test {

/// A uniform field and a sum of Fourier modes, Gaussian bumps or tanh sheaths, of size and length about 1.
struct SmoothField {
  enum class Shape : std::uint8_t { mode, bump, sheath };
  struct Term {
    Shape shape;
    double height;
    double x;  ///< The centre.
    double y;
    double kx;  ///< The wave vector; a bump has the width 1 / kx.
    double ky;
  };

  std::array<double, 2> slope;
  std::vector<Term> terms;

  [[nodiscard]] std::string potential() const;
  /// By formulas of its own, not from that text.
  [[nodiscard]] std::array<double, 2> electric(double x, double y) const;
};

/// In the paper's units.
struct SmoothRun {
  SmoothField field;
  double bz;
  double dt;
  int steps;
  std::vector<State<double>> start;
};

/// Bz is from 8 to 512, and there are 1 to 10 steps that drift from 0.005 to 3 lengths each.
SmoothRun random_run(std::uint64_t seed, int particles);

struct TrueOrbit {
  State<double> end;
  double size;  ///< The gyro-radius plus the length of the drift.
};

TrueOrbit true_orbit(const SmoothField& field, double bz, double time, const State<double>& start);
std::vector<TrueOrbit> true_orbits(const SmoothRun& run);

}  // namespace gyropush::test
