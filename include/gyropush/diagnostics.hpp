#pragma once

#include "gyropush/dynamics.hpp"
#include "gyropush/field.hpp"
#include "gyropush/particles.hpp"

namespace gyropush {

struct Energy {
  double kinetic = 0;    ///< The sum of m v^2 / 2, or with relativity of (gamma - 1) m c^2.
  double potential = 0;  ///< The sum of q times the potential; NaN if the field has none.
  [[nodiscard]] double total() const { return kinetic + potential; }
};

/// The energy of the particles that are still moving: those that are `ok` or `inaccurate`. Sums are in
/// double precision. For device particles these functions run on `stream` and wait for it.
Energy energy(const ParticleView<double>& particles, const Field& field, const Dynamics& dynamics,
              Stream stream = nullptr);
Energy energy(const ParticleView<float>& particles, const Field& field, const Dynamics& dynamics,
              Stream stream = nullptr);

/// The same at a time, which is otherwise zero.
Energy energy_at(double time, const ParticleView<double>& particles, const Field& field,
                 const Dynamics& dynamics, Stream stream = nullptr);
Energy energy_at(double time, const ParticleView<float>& particles, const Field& field,
                 const Dynamics& dynamics, Stream stream = nullptr);

StatusCounts count_statuses(const ParticleView<double>& particles, Stream stream = nullptr);
StatusCounts count_statuses(const ParticleView<float>& particles, Stream stream = nullptr);

}  // namespace gyropush
