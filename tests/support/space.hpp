// Pushes of particles that have z and vz.
#pragma once

#include <vector>

#include "support/backends.hpp"
#include "support/reference.hpp"

namespace gyropush::test {

struct Particle {
  Vector3<double> x;
  Vector3<double> v;
};

struct Flight {
  Dynamics dynamics;
  Field field;
  Interval interval;
  Options options{};
  bool proper_velocity = false;
  std::vector<double> sample_times{};
};

struct Landing {
  std::vector<Particle> particles;
  std::vector<Status> statuses;
  std::vector<double> times;
  Report report;
  /// By time, and then by particle.
  std::vector<Particle> samples{};
  std::vector<Status> sample_statuses{};
};

template <class Real>
Ensemble<Real> ensemble_in_space(const std::vector<Particle>& particles, bool is_proper, Memory memory);

template <class Real = double>
Landing fly(const Flight& flight, const std::vector<Particle>& start, Memory memory);

struct Centre {
  Vector3<double> x;
  double moment;
};

/// At the flight's first time.
template <class Real = double>
std::vector<Centre> centres_of(const Flight& flight, const std::vector<Particle>& particles, Memory memory);

class InSpace : public OnTarget {
 protected:
  template <class Real = double>
  static Landing land(Flight flight, const std::vector<Particle>& start) {
    flight.options = on_target(flight.options);
    return fly<Real>(flight, start, memory());
  }
};

inline double distance(const Vector3<double>& a, const Vector3<double>& b) {
  return std::hypot(a.x - b.x, a.y - b.y, a.z - b.z);
}

bool have_same_bits(const std::vector<Particle>& a, const std::vector<Particle>& b);

/// A row of orbits.csv, as one step.
struct Orbit {
  std::string name;
  double epsilon;
  Flight flight;
  Particle start;
  Particle end;
  double gain;  ///< How much it magnifies a shift of its start.
};

std::vector<Orbit> reference_orbits();
Orbit orbit_of(const ReferenceRow& row);
Orbit reference_orbit(const std::string& name, double epsilon);

/// The dipole of those rows, with |B| = 1 at (1, 0, 0).
Field dipole_field();
/// Particles near that place, spread in phase and pitch.
std::vector<Particle> trapped_particles(int count);

}  // namespace gyropush::test
