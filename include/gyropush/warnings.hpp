#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "gyropush/pusher.hpp"

namespace gyropush {

/// The ways in which a push can be outside its model. Later releases add more at the end.
enum class Concern : std::uint8_t {
  relativity,  ///< SI speeds that are not small against that of light.
  long_step,   ///< Steps too long for Boris's method or the guiding-centre method.
  weak_field,  ///< The planar guiding-centre pusher where particles are not strongly magnetised.
  rounding,    ///< Steps, the gyro-phase or the time are lost in the rounding.
  divergence   ///< The guiding-centre method in a B that is not free of divergence.
};

/// One reason why a push is outside its model, with a message for the user.
struct Warning {
  Concern concern;
  std::string message;
};

///@{
/// Returns the reasons why `steps` steps of `dt` (s) would not mean what they seem to for these particles.
/// There is at most one warning of each concern.
///
///     for (const Warning& warning : model_warnings(pusher, particles, field, dt, steps))
///       std::cerr << warning.message << '\n';
///
/// It looks at the speed of every particle, and at the field of up to 4,096. For device particles it
/// allocates, and waits for `stream`. So call it before a run and now and then, and not at every step.
std::vector<Warning> model_warnings(const Pusher& pusher, const ParticleView<double>& particles,
                                    const Field& field, double dt, std::int64_t steps = 1,
                                    Stream stream = nullptr);
std::vector<Warning> model_warnings(const Pusher& pusher, const ParticleView<float>& particles,
                                    const Field& field, double dt, std::int64_t steps = 1,
                                    Stream stream = nullptr);
///@}

///@{
/// Returns the warnings for the steps of `interval`, in the field at its time.
std::vector<Warning> model_warnings(const Pusher& pusher, const ParticleView<double>& particles,
                                    const Field& field, const Interval& interval, Stream stream = nullptr);
std::vector<Warning> model_warnings(const Pusher& pusher, const ParticleView<float>& particles,
                                    const Field& field, const Interval& interval, Stream stream = nullptr);
///@}

/// Returns a warning if a particle at this `speed` (m/s) needs relativity over the time `duration` (s). It
/// serves a caller that keeps the velocity along B to itself.
std::optional<Warning> relativity_warning(const Dynamics& dynamics, double speed, double duration);

}  // namespace gyropush
