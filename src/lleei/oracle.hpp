#pragma once

#include "gyropush/oracle.hpp"

namespace gyropush::detail {

/// What oracle_step adds to the state. NaN if an input is not finite.
template <class Real>
State<Real> oracle_change(Real vx, Real vy, std::span<const double> jet, const Dynamics& dynamics, double dt,
                          int degree);

}  // namespace gyropush::detail
