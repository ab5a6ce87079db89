#pragma once

#include <cstdint>
#include <string_view>

#include "gyropush/dynamics.hpp"
#include "gyropush/field.hpp"
#include "gyropush/particles.hpp"

namespace gyropush {

/// How the error of order p behaves, by the length of the step.
enum class Regime : std::uint8_t {
  resolved,  ///< Below `gyration_step` it falls as dt^p.
  plateau,   ///< Between the thresholds it is set by the gyro-radius. Only a higher order helps.
  drift      ///< Above `drift_step` it is set by the drift in a step, and falls as dt^p again.
};

/// Returns the name of a regime, as the command prints it.
std::string_view name(Regime regime);

/// The paper's two empirical thresholds, as steps.
struct Thresholds {
  double gyration_step = 0;  ///< c1 epsilon: a quarter of a gyro-period. Infinite if there is no gyration.
  /// c2: the greatest speed along an orbit over the least acceleration; the median over the orbits.
  double drift_step = 0;
  double least_drift_step = 0;
  double greatest_drift_step = 0;

  /// Returns the regime that a step of length `dt` (s) is in.
  [[nodiscard]] Regime regime(double dt) const;
};

/// Finds the two steps between which the error of LLEEI is on its plateau. It follows up to 256 of the
/// particles for the time `duration` (s). They must be in host memory, and are not changed.
Thresholds thresholds(const ParticleView<double>& particles, const Field& field, const Dynamics& dynamics,
                      double duration);

}  // namespace gyropush
