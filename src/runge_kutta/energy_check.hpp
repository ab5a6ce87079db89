// Whether a dt kept a particle's energy, in a static potential.
//
// Every estimate of a step sees only the field that the step looked at. A step can pass clean over a thin
// sheath and look perfect, but it cannot end on the other side with the right energy.
#pragma once

#include "fields/single_points.hpp"
#include "gyropush/detail/kinetic_energy.hpp"
#include "runge_kutta/integrator_state.hpp"

namespace gyropush::detail {

template <class S>
class EnergyCheck {
 public:
  /// `before` is the state at the start of the dt. Successive calls are for successive dt, or for attempts at
  /// one.
  GYROPUSH_OUT_OF_LINE_ON_GPU bool has_changed(const SpatialState<S>& before, const IntegratorState<S>& state,
                                               const AdaptiveSettings<S>& settings,
                                               const PointField<S>& field) {
    // A potential need not be periodic where its gradient is.
    if (state.wrapped_by > 0) {
      is_known_ = false;
      return false;
    }
    if (!is_known_) potential_ = potential_at(field, before.x);
    const double last_potential = potential_at(field, state.x);
    const Motion<S>& motion = settings.motion;
    const double first = kinetic_energy(before.u, motion);
    const double last = kinetic_energy(state.u, motion);
    const double change = abs(last - first + (last_potential - potential_) * motion.acceleration_per_e);
    const double allowed = allowed_change(larger(first, last), state, settings);
    is_known_ = true;
    if (change > allowed) {
      const double rounding = rounding_of_potential(field, before.x) + rounding_of_potential(field, state.x);
      if (change > allowed + rounding * abs(motion.acceleration_per_e)) return true;
    }
    potential_ = last_potential;
    return false;
  }

 private:
  /// Whatever the tolerance, a change of this share of the kinetic energy is plainly wrong.
  static constexpr double plain_share = 1e-2;
  /// And this much is never taken for an error, nor is what this many roundings could add up to.
  static constexpr double least_share = 1e-6;
  static constexpr double roundings_of_energy = 0x1p14;
  /// Ten times what a step may be off by at the default accuracy.
  static constexpr double share_a_default_step = 1e-6;
  /// A particle that is `ok` is within this many tolerances.
  static constexpr double tolerances = 10;
  static constexpr double roundings_of_position = 16;

  /// For a unit of mass.
  GYROPUSH_HOST_DEVICE static double kinetic_energy(const Vector3<S>& u, const Motion<S>& motion) {
    return kinetic_energy_per_mass(dot(spread<double>(u), spread<double>(u)), motion.per_light, true);
  }

  /// What an orbit that meets its tolerance could be off by: in its speed, and in its place against the
  /// force.
  GYROPUSH_HOST_DEVICE static double allowed_change(double at_ends, const IntegratorState<S>& state,
                                                    const AdaptiveSettings<S>& settings) {
    const S mean = state.elapsed > 0 ? state.path / state.elapsed : 0;
    const double kinetic = larger(at_ends, kinetic_energy({mean, 0, 0}, settings.motion));
    const double tolerance = tolerances * settings.tolerance;
    double share =
        tolerance > 0
            ? tolerance / (double{mean} * state.time_per_radian * settings.motion.per_gamma(state.u))
            : share_a_default_step * state.substeps;
    share = smaller(double{plain_share}, share);
    share = larger(larger(double{least_share}, roundings_of_energy * rounding_unit<S>), share);
    const double path = state.path;
    const double misplaced =
        (tolerance > 0 ? smaller(tolerance, plain_share * path) : share_a_default_step * path) +
        (size_of(state.x) + path) * roundings_of_position * rounding_unit<S>;
    return share * kinetic + misplaced * state.acceleration;
  }

  double potential_;  // at the start of the dt
  bool is_known_;
};

}  // namespace gyropush::detail
