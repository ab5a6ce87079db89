#pragma once

#include <span>

#include "gyropush/dynamics.hpp"
#include "gyropush/particles.hpp"

namespace gyropush {

/// Returns the state after one LLEEI step of length `dt` (s), for checking the other engines. It follows the
/// paper's formula with Eigen's matrix exponential, and shares no code with them. `jet` is the field at the
/// particle, as Field::jet gives it. Real is double or long double.
///
/// Its own error is some tens of rounding units for each radian of the step.
template <class Real>
State<Real> oracle_step(const State<Real>& state, std::span<const double> jet, const Dynamics& dynamics,
                        double dt, int order);

}  // namespace gyropush
