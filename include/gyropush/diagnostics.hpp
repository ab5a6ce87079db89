#pragma once

#include "gyropush/dynamics.hpp"
#include "gyropush/field.hpp"
#include "gyropush/particles.hpp"

namespace gyropush {

/// The energy of many particles together (J).
struct Energy {
  double kinetic = 0;    ///< The sum of m v^2 / 2, or with relativity of (gamma - 1) m c^2.
  double potential = 0;  ///< The sum of q times the potential; NaN if the field has none.
  /// Returns the sum of the kinetic and the potential energy (J).
  [[nodiscard]] double total() const { return kinetic + potential; }
};

///@{
/// Adds up the energy (J) of the particles that are still moving, which are those that are `ok` or
/// `inaccurate`. The potential is that of the time zero, and the sums are in double precision. For device
/// particles the function runs on `stream`, and waits for it.
Energy energy(const ParticleView<double>& particles, const Field& field, const Dynamics& dynamics,
              Stream stream = nullptr);
Energy energy(const ParticleView<float>& particles, const Field& field, const Dynamics& dynamics,
              Stream stream = nullptr);
///@}

///@{
/// Adds up the energy (J) of the moving particles as energy() does, in the potential at `time` (s).
Energy energy_at(double time, const ParticleView<double>& particles, const Field& field,
                 const Dynamics& dynamics, Stream stream = nullptr);
Energy energy_at(double time, const ParticleView<float>& particles, const Field& field,
                 const Dynamics& dynamics, Stream stream = nullptr);
///@}

///@{
/// Counts the particles that have each status. For device particles it runs on `stream`, and waits for it.
StatusCounts count_statuses(const ParticleView<double>& particles, Stream stream = nullptr);
StatusCounts count_statuses(const ParticleView<float>& particles, Stream stream = nullptr);
///@}

}  // namespace gyropush
