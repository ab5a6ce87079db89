// Between a particle's velocity and its energy, pitch and gyro-phase, in the B at the particle's own
// position:
//
//     v / |v| = pitch b + sqrt(1 - pitch^2) (cos(gyrophase) e1 + sin(gyrophase) b x e1),
//
// where b is along B, and e1 is the part of the direction of R that is across B. Where B is along R, e1 is
// that of Z.
#pragma once

#include <array>
#include <functional>
#include <span>

#include "gyropush/dynamics.hpp"
#include "gyropush/field.hpp"
#include "gyropush/particles.hpp"

namespace gyropush::run {

/// R, phi, Z, energy, pitch and gyro-phase of each particle, in m and radians.
struct MarkerColumns {
  std::array<double*, 6> columns;
  double energy_unit;     ///< In J.
  bool has_negative_phi;  ///< If so phi runs from -pi to pi, and otherwise from 0 to 2 pi.
};

struct MarkerField {
  const Field* field;
  Dynamics dynamics;
  std::array<int, 3> axes;  ///< The user's, as 0, 1 and 2, along which the particles' x, y and z lie.
};

/// Uniform from 0 to 2 pi, and the same in every run and on every rank.
double random_gyrophase(std::uint64_t id);

/// The particles are on the host, and have z and vz. Where B gives no direction it rejects the marker, by its
/// id.
template <class Real>
void set_velocities(const ParticleView<Real>& particles, const MarkerColumns& markers,
                    std::span<const std::uint64_t> ids, const MarkerField& field, double time);

/// Where B or the velocity has no direction, the pitch and the gyro-phase are NaN. A particle whose own time
/// in `particles.time` is a number gets the B of that time. `hold_frames`, unless it is empty, is told each
/// time first.
template <class Real>
void find_markers(const ParticleView<Real>& particles, const MarkerColumns& markers, const MarkerField& field,
                  double time, const std::function<void(double)>& hold_frames = {});

}  // namespace gyropush::run
