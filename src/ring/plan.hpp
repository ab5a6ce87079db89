#pragma once

#include "ring/tables.hpp"
#include "runge_kutta/plan.hpp"

namespace gyropush::detail {

template <class S>
struct RingPlan {
  RungeKuttaPlan<S> resolved;
  const RingTables<S>* tables;  ///< In the particles' memory. With none, Runge-Kutta takes every step.
};

}  // namespace gyropush::detail
