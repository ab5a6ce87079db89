#pragma once

#include <span>

#include "gyropush/dynamics.hpp"
#include "gyropush/particles.hpp"

namespace gyropush {

/// One step from the paper's formula and Eigen's matrix exponential, sharing no code with the other engines.
/// `jet` is the field at the particle, as Field::jet gives it. Real is double or long double.
///
/// Its own error is some tens of rounding units for each radian of the step.
template <class Real>
State<Real> oracle_step(const State<Real>& state, std::span<const double> jet, const Dynamics& dynamics,
                        double dt, int order);

}  // namespace gyropush
