// What a push can tell besides the particles' last state.
#pragma once

#include <span>

#include "gyropush/particles.hpp"

namespace gyropush {

/// The states that particles pass through, at times of the caller's choice. They come from the steps' own
/// series, so that many of them cost no more steps than one.
template <class Real>
struct Recording {
  /// In host memory. They lie within the push, and in its order.
  std::span<const double> times{};
  /// In the particles' memory, with z and vz if they have those. Particle i at time k is number k * count +
  /// i, and one that has stopped keeps its last state. The column `time` is not used.
  ParticleView<Real> states{};
};

/// The caller's arrays for the guiding centres (m) and the magnetic moments (J/T), in the particles' memory.
/// Any of them may be left out.
template <class Real>
struct GuidingCentres {
  Column<Real> x{};
  Column<Real> y{};
  Column<Real> z{};
  /// The adiabatic invariant that begins with m u^2 / (2 B), for the part u of gamma v that gyrates.
  Column<Real> magnetic_moment{};
};

}  // namespace gyropush
