// What the adaptive methods share: the goal of a push, and one particle's way through one dt, which is a leg.
//
// A leg starts from the caller's arrays and remembers no step of the last one. So a restart changes no bit.
#pragma once

#include "base/motion.hpp"

namespace gyropush::detail {

template <class S>
struct Leg {
  S start;       ///< In the caller's units.
  S time_after;  ///< What is left of the push at its end.
};

template <class S>
struct Goal {
  Motion<S> motion;
  double start;
  double dt;
  std::int64_t legs;
  S legs_after;  ///< In later calls of the same run.
  S all_legs;    ///< Of that run.
  S tolerance;   ///< Zero for the default accuracy.
  S most_substeps;
  S time_grain;  ///< The rounding of t, if the field depends on it.
  bool checks_rounding;
  bool has_electric;
  bool magnetic_varies;
  bool leaves_plane;
  bool has_features;

  [[nodiscard]] GYROPUSH_HOST_DEVICE S whole_push() const { return motion.span * all_legs; }

  [[nodiscard]] GYROPUSH_HOST_DEVICE Leg<S> leg(std::int64_t number, double time) const {
    return {static_cast<S>(time), motion.span * (static_cast<S>(legs - 1 - number) + legs_after)};
  }

  /// Whether an error in the speed across B grows with time, as it does wherever it changes a drift or a
  /// frequency.
  [[nodiscard]] GYROPUSH_HOST_DEVICE bool speed_matters() const {
    return magnetic_varies || motion.is_relativistic();
  }

  /// The shortest step that the cap on work leaves. Half of a large cap is free to spend anywhere.
  template <class Real>
  [[nodiscard]] GYROPUSH_HOST_DEVICE Real least_step(const Real& left, const Real& substeps) const {
    const Real remaining = larger(Real(most_substeps) - substeps, constant<Real>(1));
    const Real rationed =
        select(remaining <= Real(larger(S{64}, most_substeps / 2)), left / remaining, constant<Real>(0));
    return larger(rationed, Real(2 * rounding_unit<S> * motion.span));
  }
};

/// Without a tolerance, a particle is flagged if one leg may have changed its speed by this share.
inline constexpr double default_limit = 1e-2;

/// Every member is a Real, so that it is as good in SIMD lanes as alone.
template <class Real>
struct Journey {
  Vector3<Real> x;
  Vector3<Real> u;
  Vector3<Real> carry;  ///< What rounding has kept out of x.
  Real elapsed;
  Real status;
  Real substeps;
  Real overdraft;   ///< The errors beyond their allowances, as a share of the limit.
  Real variance;    ///< Of the rounding, in the same unit.
  Real radian;      ///< The time of one, or of the leg if that is shorter.
  Real short_step;  ///< Runge-Kutta's next; zero if it has no opinion.
  Real patience;    ///< Its attempts until the ring method is asked again.
  Real long_step;   ///< The ring method's next.
  Real setbacks;    ///< How often that has failed lately.
  Real resolved;    ///< The time in Runge-Kutta's steps.
  Real order;
  Real field_values;

  [[nodiscard]] GYROPUSH_HOST_DEVICE Mask<Real> is_under_way(Scalar<Real> span) const {
    return is_moving(status) && elapsed < Real(span);
  }

  /// Takes a step where `taken`, unless it ends beyond a wall. Returns where it did.
  GYROPUSH_HOST_DEVICE Mask<Real> advance(Mask<Real> taken, const Vector3<Real>& change,
                                          const Vector3<Real>& next_u, const Real& h,
                                          const Motion<Scalar<Real>>& motion) {
    const Vector3<Real> whole = change + carry;
    const Vector3<Real> next = x + whole;
    const Mask<Real> beyond = taken && motion.is_outside(next);
    status = select(beyond, status_code<Real>(Status::outside), status);
    taken = taken && !beyond;
    carry = choose(taken, whole - (next - x), carry);
    x = choose(taken, wrapped(next, motion.walls), x);
    u = choose(taken, next_u, u);
    const Real span(motion.span);
    elapsed = select(taken, select(h < span - elapsed, elapsed + h, span), elapsed);
    substeps += select(taken, constant<Real>(1), constant<Real>(0));
    return taken;
  }
};

/// Counts that add up over particles in any order.
struct Effort {
  std::int64_t substeps = 0;
  std::int64_t field_values = 0;
  std::int64_t ticks = 0;  ///< Of the time that particles moved.
  std::int64_t resolved_ticks = 0;
  std::int64_t most_substeps = 0;
  std::int64_t highest_order = 0;

  GYROPUSH_HOST_DEVICE void add(const Effort& other) {
    substeps += other.substeps;
    field_values += other.field_values;
    ticks += other.ticks;
    resolved_ticks += other.resolved_ticks;
    most_substeps = other.most_substeps > most_substeps ? other.most_substeps : most_substeps;
    highest_order = other.highest_order > highest_order ? other.highest_order : highest_order;
  }
};

/// One particle's push: its journey, and what outlives a leg.
template <class S>
struct Traveller {
  Journey<S> journey;
  Vector3<S> dropped;  ///< The carries that the caller's arrays could not hold.

  GYROPUSH_HOST_DEVICE void set_out(Status status) {
    *this = {};
    journey.status = status_code<S>(status > Status::inaccurate ? Status::nonfinite : status);
  }

  GYROPUSH_HOST_DEVICE void begin_leg(const ParticleView<S>& particles, std::int64_t i, const Goal<S>& goal) {
    const Journey<S> before = journey;
    const Phase<S> held = read_phase(particles, i);
    journey = {};
    journey.x = held.x;
    journey.u = goal.motion.momentum(held.u, particles.proper_velocity);
    journey.status = before.status;
    if (goal.tolerance > 0) {
      journey.overdraft = before.overdraft;
      journey.variance = before.variance;
    }
    if (!is_moving(journey.status)) return;
    if (!is_finite(size_of(journey.x) + size_of(journey.u))) {
      journey.status = status_code<S>(Status::nonfinite);
    } else if (goal.motion.is_outside(journey.x)) {
      journey.status = status_code<S>(Status::outside);
    }
  }

  GYROPUSH_HOST_DEVICE void end_leg(const ParticleView<S>& particles, std::int64_t i, const Goal<S>& goal,
                                    Effort& effort) {
    constexpr S ticks_a_leg = 1 << 20;
    if (journey.field_values == 0) return;
    const S share = journey.elapsed / goal.motion.span;
    const auto whole = [](S count) { return static_cast<std::int64_t>(count); };
    effort.add({whole(journey.substeps), whole(journey.field_values), whole(share * ticks_a_leg),
                whole(smaller(share, journey.resolved / goal.motion.span) * ticks_a_leg),
                whole(journey.substeps), whole(journey.order)});
    if (journey.substeps == 0) return;

    const Phase<S> before = read_phase(particles, i);
    const Phase<S> after{journey.x, goal.motion.as_held(journey.u, particles.proper_velocity)};
    write_phase(particles, i, after);
    if (particles.time.data != nullptr) particles.time[i] += goal.dt * share;
    if (is_moving(journey.status) && is_doubtful(before, after, goal))
      journey.status = status_code<S>(Status::inaccurate);
  }

 private:
  GYROPUSH_HOST_DEVICE bool is_doubtful(const Phase<S>& before, const Phase<S>& after, const Goal<S>& goal) {
    const S gain = size_of(after.u - before.u) * abs(goal.motion.unit);
    if (goal.tolerance > 0) {
      // This call has its share of the run's limit. Roundings add up as squares.
      const S calls = goal.all_legs / static_cast<S>(goal.legs);
      dropped = dropped + journey.carry;
      const S rounding = (sqrt(journey.variance) + size_of(dropped) / goal.tolerance) * sqrt(calls);
      const S mistimed =
          (size_of(goal.motion.velocity(journey.u)) + gain * goal.motion.per_gamma(journey.u)) *
          goal.time_grain;
      const S at_end = (size_of(after.x) * rounding_unit<S> + mistimed) / goal.tolerance;
      return !(journey.overdraft * calls + rounding + at_end <= 1);
    }
    const S error = journey.overdraft + sqrt(journey.variance);
    const S swing = size_of(goal.motion.velocity(journey.u)) * journey.radian + gain * 256 * journey.radian;
    const S lost = goal.checks_rounding ? size_of(journey.carry) : 0;
    return !(error <= 1) || is_stuck(after, size_of(after.x - before.x + journey.carry), lost, swing);
  }
};

}  // namespace gyropush::detail
