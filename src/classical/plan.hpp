#pragma once

#include "base/rules.hpp"
#include "classical/schemes.hpp"

namespace gyropush::detail {

template <class S>
struct ClassicalPlan {
  StepRules<S> rules;
  double duration;  ///< What a step adds to a particle's time.
  bool by_guiding_centre;
  Kick<S> kick;  ///< Of Boris's method, as which a shift of velocities also runs.
  GuidingCentre<S> guiding_centre;

  /// Calls body with the scheme.
  template <class Body>
  void with_scheme(Body body) const {
    return by_guiding_centre ? body(guiding_centre) : body(kick);
  }
};

template <class S>
ClassicalPlan<S> plan_boris(const StepRules<S>& rules, const Dynamics& dynamics, double dt) {
  return {rules, dt, false, make_boris<S>(dynamics, dt), {}};
}

template <class S>
ClassicalPlan<S> plan_guiding_centre(const StepRules<S>& rules, const Dynamics& dynamics, double dt) {
  return {rules, dt, true, {}, make_guiding_centre<S>(dynamics, dt)};
}

template <class S>
ClassicalPlan<S> plan_velocity_shift(const StepRules<S>& rules, const Dynamics& dynamics, double time) {
  return {rules, 0, false, make_velocity_shift<S>(dynamics, time), {}};
}

}  // namespace gyropush::detail
