// The energy of single particles in host memory, and how far a run has changed it.
#pragma once

#include <vector>

#include "gyropush/gyropush.hpp"

namespace gyropush::run {

/// The kinetic energy plus q times the potential, which the field must have.
template <class Real>
std::vector<double> particle_energies(const ParticleView<Real>& particles, const Field& field,
                                      const Dynamics& dynamics, double time);

inline bool conserves_energy(const Field& field) { return field.has_potential() && !field.depends_on_time(); }

/// Over the particles that are still moving.
struct EnergyError {
  double sum_of_squares = 0;
  double largest = 0;
  double kinetic_sum = 0;  ///< At the end, as a scale.
  std::int64_t count = 0;
};

/// `before` holds their energies at the start.
template <class Real>
EnergyError energy_error(const std::vector<double>& before, const ParticleView<Real>& particles,
                         const Field& field, const Dynamics& dynamics);

}  // namespace gyropush::run
