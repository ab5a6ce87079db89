// One attempt at a Runge-Kutta step, in which every lane has its own length:
//
//     probe = first_probe(journey)
//     for each stage:  probe = take_stage(stage, the force at the probe)
//     conclude()
#pragma once

#include "runge_kutta/plan.hpp"

namespace gyropush::detail {

/// Where and when a stage wants the field. The time is counted from the start of the leg.
template <class Real>
struct Probe {
  Vector3<Real> x;
  Real time;
};

/// Without a tolerance, the error of a step against its length and against the speed.
inline constexpr double default_step_error = 1e-10;
/// On a circle, the error that a step of one radian estimates for itself, against the radius.
inline constexpr double error_at_one_radian = 4.3e-7;

template <class Real>
GYROPUSH_INLINE Real eighth_root(const Real& x) {
  return sqrt(sqrt(sqrt(x)));
}

template <class Real>
class RungeKuttaStep {
  using S = Scalar<Real>;
  using Vector = Vector3<Real>;

 public:
  GYROPUSH_HOST_DEVICE static Probe<Real> first_probe(const Journey<Real>& journey) {
    return {journey.x, journey.elapsed};
  }

  GYROPUSH_HOST_DEVICE Probe<Real> take_stage(int stage, const Force<Real>& force,
                                              const Journey<Real>& journey, const RungeKuttaPlan<S>& plan) {
    const Vector& u = stage == 0 ? journey.u : stage_u_;
    const Vector velocity = u * plan.goal.motion.per_gamma(u);
    const Phase<Real> slope{velocity, cross(velocity, force.turn) + force.kick};
    if (stage == 0) {
      slopes_[0] = slope;
      begin(force, journey, plan.goal);
    } else {
      slopes_[stage] = {slope.x - slopes_[0].x, slope.u - slopes_[0].u};
    }
    const int next = stage + 1;
    const Real time = next == stage_count ? h_ : h_ * Real(plan.tableau.times[next]);
    const Phase<Real> bend = weighted(plan.tableau.weights[next], first_weighted_stage(next), next);
    stage_u_ = journey.u + (slopes_[0].u * time + bend.u * h_);
    change_ = slopes_[0].x * time + bend.x * h_;
    return {journey.x + change_, journey.elapsed + time};
  }

  /// Takes the step where it is good, or may not be shorter, and chooses the next.
  GYROPUSH_HOST_DEVICE void conclude(Journey<Real>& journey, const Leg<S>& leg,
                                     const RungeKuttaPlan<S>& plan) {
    const Goal<S>& goal = plan.goal;
    const Real zero = constant<Real>(0);
    const Scales scales = scales_for(journey, leg, goal);
    Real error = estimate(scales, plan.tableau);
    const Real allowed = scales.allowance + scales.blur + scales.rounding * constant<Real>(1.0 / 16);
    const Real factor =
        constant<Real>(0.9) * eighth_root(allowed / larger(error, constant<Real>(smallest<S>)));
    const Mask<Real> under_way = journey.is_under_way(goal.motion.span);

    const Mask<Real> unstable = is_forced_ && frequency_ * h_ > constant<Real>(longest_angle);
    if (any(unstable)) {
      follow_helix(unstable, journey, goal.motion);
      error = select(unstable, constant<Real>(largest<S>), error);
      // Its orbit is lost, so more work would buy nothing.
      journey.substeps =
          select(unstable, larger(journey.substeps, Real(goal.most_substeps - 1024)), journey.substeps);
    }
    const Mask<Real> finite = is_finite(size_of(journey.x + change_) + size_of(stage_u_)) && is_finite(error);
    const Mask<Real> hopeless = (is_forced_ && !finite) || !is_finite(size_of(slopes_[0].u));
    journey.status = select(under_way && hopeless, status_code<Real>(Status::nonfinite), journey.status);
    const Mask<Real> taken = journey.advance(under_way && finite && (error <= allowed || is_forced_), change_,
                                             stage_u_, h_, goal.motion);

    // The estimate is of a lower order than the step, and at least four times its error.
    // The rounding of the weights is the same in every step, so a part of all rounding adds up in one
    // direction.
    const Real excess = larger(error - scales.allowance, zero) * constant<Real>(0.25) +
                        scales.rounding * constant<Real>(0.125);
    const Real rounding = scales.rounding * scales.per_limit;
    journey.overdraft += select(taken, smaller(excess * scales.per_limit, constant<Real>(2)), zero);
    journey.variance += select(taken, rounding * rounding, zero);
    journey.resolved += select(taken, h_, zero);
    journey.order = larger(journey.order, select(taken, constant<Real>(8), zero));
    journey.radian = scales.radian;
    journey.short_step =
        h_ * smaller(constant<Real>(4), larger(constant<Real>(0.2), select(finite, factor, zero)));
    journey.patience -= constant<Real>(1);
    journey.field_values += constant<Real>(stage_count);
  }

 private:
  /// Past this a step is no longer stable enough to deliver.
  static constexpr double longest_angle = 3;
  /// In a field that may have features, so that none is stepped over.
  static constexpr double fewest_steps = 8;

  /// An error is  |dx| + any_way |du| + along |du . b|.
  struct Scales {
    Real any_way;
    Real along;
    Real allowance;
    Real blur;      ///< The rounding of the estimate itself.
    Real rounding;  ///< Of the step, with what it will lead to.
    Real per_limit;
    Real radian;
  };

  GYROPUSH_HOST_DEVICE void begin(const Force<Real>& force, const Journey<Real>& journey,
                                  const Goal<S>& goal) {
    const S span = goal.motion.span;
    at_start_ = force;
    per_gamma_ = goal.motion.per_gamma(journey.u);
    frequency_ = sqrt(dot(force.turn, force.turn)) * per_gamma_;
    const Real left = Real(span) - journey.elapsed;
    const Real least = goal.least_step(left, journey.substeps);
    Real h =
        select(journey.short_step > constant<Real>(0), journey.short_step, constant<Real>(0.5) / frequency_);
    h = smaller(Real(goal.has_features ? span / static_cast<S>(fewest_steps) : span), h);
    is_forced_ = h <= least;
    h = larger(select(h + h > left && h < left * constant<Real>(0.99), left * constant<Real>(0.5), h), least);
    // It must add to the time with no rounding.
    h_ = select(h < left * constant<Real>(0.99), (journey.elapsed + h) - journey.elapsed, left);
  }

  /// Slopes after the first are kept as differences from it. That saves a term, and no row's sum is rounded.
  [[nodiscard]] GYROPUSH_HOST_DEVICE Phase<Real> weighted(const typename Tableau<S>::Row& weights, int first,
                                                          int end) const {
    Phase<Real> sum{zero_vector<Real>(), zero_vector<Real>()};
    for (int stage = first; stage < end; ++stage) {
      const Real weight(weights[stage]);
      sum = {sum.x + slopes_[stage].x * weight, sum.u + slopes_[stage].u * weight};
    }
    return sum;
  }

  [[nodiscard]] GYROPUSH_HOST_DEVICE Scales scales_for(const Journey<Real>& journey, const Leg<S>& leg,
                                                       const Goal<S>& goal) const {
    const Real one = constant<Real>(1);
    const Real radian = smaller(Real(goal.motion.span), one / frequency_);
    const Real speed =
        size_of(journey.u) + size_of(at_start_.kick) * radian + constant<Real>(smallest<S> * 0x1p40);
    const Real rounding = speed * per_gamma_ * constant<Real>(rounding_unit<S> / 4);
    const Real length = speed * per_gamma_ * h_;
    const Real blur = length * Real(2 * rounding_unit<S>);
    if (goal.tolerance == 0) {
      return {h_ * per_gamma_,
              constant<Real>(0),
              length * constant<Real>(default_step_error),
              blur,
              rounding * h_,
              one / (length * constant<Real>(default_limit)),
              radian};
    }
    const Real horizon = Real(goal.motion.span + leg.time_after) - journey.elapsed;
    const Real turning = smaller(horizon, one / frequency_);
    // The gyration's error is nearly all in its phase: its speed is off by this share of the estimate.
    const Real angle = frequency_ * h_;
    const Real in_speed = larger(constant<Real>(goal.motion.is_relativistic() ? 0.2 : 0.02),
                                 constant<Real>(0.05) * angle * angle);
    const Real share = larger(h_, Real(goal.motion.span / goal.most_substeps)) * Real(1 / goal.whole_push());
    return {(goal.speed_matters() ? turning + horizon * in_speed : turning) * per_gamma_,
            horizon * per_gamma_,
            share * Real(goal.tolerance),
            blur,
            rounding * (goal.speed_matters() || goal.leaves_plane ? horizon : turning),
            Real(1 / goal.tolerance),
            radian};
  }

  [[nodiscard]] GYROPUSH_HOST_DEVICE Real estimate(const Scales& scales, const Tableau<S>& tableau) const {
    const Real tiny = constant<Real>(smallest<S>);
    const Vector b = at_start_.turn * (per_gamma_ / larger(frequency_, constant<Real>(0x1p-60)));
    const auto measure = [&](const typename Tableau<S>::Row& weights) {
      const Phase<Real> error = weighted(weights, first_weighted_stage(stage_count), stage_count);
      return size_of(error.x) + size_of(error.u) * scales.any_way + abs(dot(error.u, b)) * scales.along;
    };
    const Real fifth = measure(tableau.fifth_order_error);
    const Real ratio = measure(tableau.third_order_error) * constant<Real>(0.1) / larger(fifth, tiny);
    return h_ * fifth / sqrt(constant<Real>(1) + ratio * ratio);
  }

  /// The best that one step of many radians can do: the exact motion in the force at its start.
  GYROPUSH_HOST_DEVICE void follow_helix(const Mask<Real>& where, const Journey<Real>& journey,
                                         const Motion<S>& motion) {
    const Vector& turn = at_start_.turn;
    const Vector u = along_helix(journey.u, at_start_, per_gamma_, h_);
    const Vector across = cross(turn, u - journey.u - at_start_.kick * h_);
    const Real along = dot(turn, motion.velocity(u) + slopes_[0].x) * h_ * constant<Real>(0.5);
    change_ = choose(where, (across + turn * along) * (constant<Real>(1) / dot(turn, turn)), change_);
    stage_u_ = choose(where, u, stage_u_);
  }

  Array<Phase<Real>, stage_count> slopes_;
  Force<Real> at_start_;
  Vector stage_u_;
  Vector change_;
  Real per_gamma_;
  Real frequency_;
  Real h_;
  Mask<Real> is_forced_;
};

}  // namespace gyropush::detail
