// Seeded pushes through random fields, and their true ends by an integrator that shares nothing with the
// library.
#pragma once

#include "support/space.hpp"

namespace gyropush::test {

class RandomFlight {
 public:
  /// By turns: planar modes, bumps and sheaths; the same in space, with a B that varies and some that change
  /// in time; and narrow bumps in a flat field, which one dt drifts past, across B or along it.
  RandomFlight(std::uint64_t seed, int particles);

  [[nodiscard]] Flight flight() const;
  [[nodiscard]] const std::vector<Particle>& start() const { return start_; }

  [[nodiscard]] Vector3<double> true_end(Particle particle) const;
  /// How much the orbit magnifies a shift of its start, or a change of its velocity over the whole time.
  [[nodiscard]] double gain(const Particle& particle) const;

 private:
  enum class Shape : std::uint8_t { mode, bump, sheath };

  /// Of the potential. A bump has the inverse widths k; the others are functions of k . (x - centre) - rate
  /// t.
  struct Term {
    Shape shape;
    double height;
    Vector3<double> centre;
    Vector3<double> k;
    double rate;
  };

  /// Of B: across * sin(k . x + phase).
  struct Ripple {
    Vector3<double> across;
    Vector3<double> k;
    double phase;
  };

  template <class T>
  Vector3<T> magnetic(const T& x, const T& y, const T& z) const;
  [[nodiscard]] Particle rate(const Particle& particle, double time) const;

  Vector3<double> uniform_e_{};
  std::vector<Term> terms_;
  std::vector<Ripple> ripples_;
  double bz_;
  Interval interval_;
  std::vector<Particle> start_;
};

}  // namespace gyropush::test
