// Rivals with Example 2's field compiled in, built with the flags of the library's own SIMD code.
#pragma once

#include "gyropush/particles.hpp"

namespace gyropush::bench {

inline constexpr int inlined_boris_particles = 32;

/// As fast as Boris's method gets: several batches at once, in registers, with no checks.
void inlined_boris(const ParticleView<double>& particles, double epsilon, double dt, std::int64_t steps);

/// Boost.odeint's Runge-Kutta-Fehlberg 7(8), in equal steps: the gyration is steady, so a controller would
/// only add work.
void odeint_rkf78(const ParticleView<double>& particles, double epsilon, double dt, std::int64_t steps);

}  // namespace gyropush::bench
