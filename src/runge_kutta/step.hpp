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
    const Vector velocity = plan.goal.motion.velocity(u);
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
    const Vector change = slopes_[0].x * time + bend.x * h_;
    if (next == stage_count) change_ = change;
    return {journey.x + change, journey.elapsed + time};
  }

  /// Takes the step where it is good, or may not be shorter, and chooses the next.
  GYROPUSH_HOST_DEVICE void conclude(Journey<Real>& journey, const Leg<S>& leg,
                                     const RungeKuttaPlan<S>& plan) {
    const Goal<S>& goal = plan.goal;
    const Real zero = constant<Real>(0);
    const Scales scales = scales_for(journey, leg, goal);
    Real error = estimate(scales, plan.tableau);
    // The estimate counts on a field that is smooth over the step. Where steps keep failing it is not, and
    // those that pass are partly lucky.
    Real allowed = scales.allowance;
    if (goal.has_knots)
      allowed = allowed / (constant<Real>(1) + journey.roughness * constant<Real>(rough_margin));
    allowed = allowed + scales.blur + scales.rounding * constant<Real>(1.0 / 16);
    Real factor = constant<Real>(0.9) * rough_per_root(rough_per_root(rough_per_root(error / allowed)));
    factor = select(error == zero, constant<Real>(4), factor);  // at rest, its allowance may underflow
    const Mask<Real> is_good = error <= allowed;
    if (goal.has_knots) {
      journey.roughness +=
          (select(is_good, zero, constant<Real>(1)) - journey.roughness) * constant<Real>(1.0 / 32);
      factor = smaller(factor,
                       constant<Real>(1) +
                           constant<Real>(3) / (constant<Real>(1) + journey.roughness * constant<Real>(400)));
    }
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
    const Mask<Real> has_field = is_finite(size_of(slopes_[0].u));
    Advance next{under_way && finite && (is_good || is_forced_), change_, stage_u_, h_};
    if (goal.barriers.are_any)
      keep_off_walls(next, unstable, under_way && is_forced_ && !finite && has_field, journey, leg, goal);
    const Mask<Real> hopeless = is_moving(journey.status) && ((is_forced_ && !finite) || !has_field);
    journey.status = select(under_way && hopeless, status_code<Real>(Status::nonfinite), journey.status);
    const Mask<Real> taken = next.is_taken;
    journey.advance(taken, next.change, next.u, next.h, goal.motion);
    error = select(finite, error, zero);

    // The estimate is of a lower order than the step, and at least four times its error.
    // The rounding of the weights is the same in every step, so a part of all rounding adds up in one
    // direction.
    const Real excess = larger(error - scales.allowance, zero) * constant<Real>(0.25) +
                        scales.rounding * constant<Real>(0.125);
    const Real rounding = scales.rounding * scales.per_limit;
    journey.overdraft += select(taken, smaller(excess * scales.per_limit, constant<Real>(2)), zero);
    journey.variance += select(taken, rounding * rounding, zero);
    journey.resolved += select(taken, next.h, zero);
    journey.order = larger(journey.order, select(taken, constant<Real>(8), zero));
    journey.radian = scales.radian;
    journey.short_step =
        h_ * smaller(constant<Real>(4), larger(constant<Real>(0.2), select(finite, factor, zero)));
    journey.patience -= constant<Real>(1);
    journey.field_values += constant<Real>(stage_count);
  }

  /// Of the last attempt. Slopes after the first are differences from it.
  [[nodiscard]] GYROPUSH_HOST_DEVICE const Phase<Real>& slope(int stage) const { return slopes_[stage]; }
  [[nodiscard]] GYROPUSH_HOST_DEVICE const Real& length() const { return h_; }
  /// With the position counted from the start.
  [[nodiscard]] GYROPUSH_HOST_DEVICE Phase<Real> end() const { return {change_, stage_u_}; }

 private:
  struct Advance {
    Mask<Real> is_taken;
    Vector change;
    Vector u;
    Real h;
  };

  /// Past this a step is no longer stable enough to deliver.
  static constexpr double longest_angle = 3;
  static constexpr double rough_margin = 24;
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
    radian_ = constant<Real>(1) / frequency_;
    const Real left = Real(span) - journey.elapsed;
    const Real least = goal.least_step(left, journey.substeps);
    Real h =
        select(journey.short_step > constant<Real>(0), journey.short_step, constant<Real>(0.5) * radian_);
    h = smaller(Real(goal.has_features ? span / static_cast<S>(fewest_steps) : span), h);
    is_forced_ = h <= least;
    h = larger(select(h + h > left && h < left * constant<Real>(0.99), left * constant<Real>(0.5), h), least);
    h = select(h < left * constant<Real>(0.99), h, left);
    h = select(journey.wall_step > constant<Real>(0), smaller(h, journey.wall_step), h);
    // It must add to the time with no rounding.
    h_ = select(h < left, (journey.elapsed + h) - journey.elapsed, left);
  }

  /// The cubic's second derivative misses the true one at each end by about twice the factor of its error.
  [[nodiscard]] GYROPUSH_HOST_DEVICE Arc<Real> arc_of(const Journey<Real>& journey, const Leg<S>& leg,
                                                      const Goal<S>& goal) const {
    const Motion<S>& motion = goal.motion;
    Arc<Real> arc{journey.x,
                  journey.carry,
                  change_,
                  slopes_[0].x * h_,
                  motion.velocity(stage_u_) * h_,
                  {},
                  Real(leg.start) + journey.elapsed * Real(motion.unit),
                  h_ * Real(motion.unit),
                  larger(constant<Real>(0x1p-18), Real(4 * goal.finest_step()) / h_)};
    const Real half_square = h_ * h_ * constant<Real>(0.5);
    const Vector first = motion.acceleration(journey.u, slopes_[0].u) * half_square - arc.square_term();
    const Vector last =
        motion.acceleration(stage_u_, slopes_[0].u + slopes_[stage_count - 1].u) * half_square -
        arc.square_term() - arc.cubic_term() * constant<Real>(3);
    arc.doubt = (absolute(first) + absolute(last)) * constant<Real>(1.5);
    return arc;
  }

  /// A step that could touch a wall is refused, and the next is cut to the part that is clear. The doubt of
  /// its arc then falls so fast that two or three such steps end at the contact. A helix is taken as its
  /// chord, and so is a last step into a field that is not finite.
  GYROPUSH_HOST_DEVICE void keep_off_walls(Advance& next, const Mask<Real>& is_helix,
                                           const Mask<Real>& is_lost, Journey<Real>& journey,
                                           const Leg<S>& leg, const Goal<S>& goal) const {
    const Real zero = constant<Real>(0);
    const Real reach = (size_of(change_) + size_of(slopes_[0].x) * h_) * constant<Real>(1.25);
    const Mask<Real> is_due = (next.is_taken && !journey.haven.holds(journey.x, reach)) || is_lost;
    journey.wall_step = zero;
    if (!any(is_due)) return;
    Arc<Real> arc = arc_of(journey, leg, goal);
    const Mask<Real> is_chord = is_helix || is_lost;
    if (any(is_chord)) {
      arc.change = choose(is_lost, arc.first_slope, arc.change);
      arc.first_slope = choose(is_chord, arc.change, arc.first_slope);
      arc.last_slope = choose(is_chord, arc.change, arc.last_slope);
      arc.doubt = choose(is_chord, zero_vector<Real>(), arc.doubt);
      arc.exact_below = select(is_chord, constant<Real>(1), arc.exact_below);
    }
    const Outlook<Real> outlook = watch(goal.barriers, is_due, arc, journey.haven, leg.start + goal.dt);
    const Mask<Real> has_met = outlook.has_met > zero;
    const Mask<Real> is_cut = outlook.share < constant<Real>(1) && !has_met;
    journey.wall_step = select(is_cut, smaller(outlook.share * h_, h_ - Real(goal.finest_step())), zero);
    journey.overdraft += outlook.is_unsure * constant<Real>(2);
    next.is_taken = (next.is_taken && !is_cut) || has_met;
    if (!any(has_met)) return;

    const Real& s = outlook.share;
    const Vector gain = slopes_[0].u * h_;
    const Vector u = journey.u + (gain + (stage_u_ - journey.u - gain) * s) * s;
    next.change = choose(has_met, arc.change_until(s), next.change);
    next.u = choose(has_met && !is_helix, choose(is_lost, journey.u, u), next.u);
    next.h = select(has_met, s * h_, h_);
    journey.status = select(has_met, status_code<Real>(Status::outside), journey.status);
  }

  /// Slopes after the first are kept as differences from it. That saves a term, and no row's sum is rounded.
  [[nodiscard]] GYROPUSH_HOST_DEVICE Phase<Real> weighted(const typename Tableau<S>::Row& weights, int first,
                                                          int end) const {
    Phase<Real> sum{zero_vector<Real>(), zero_vector<Real>()};
    GYROPUSH_UNROLL
    for (int stage = first; stage < end; ++stage) {
      const Real weight(weights[stage]);
      sum = {sum.x + slopes_[stage].x * weight, sum.u + slopes_[stage].u * weight};
    }
    return sum;
  }

  [[nodiscard]] GYROPUSH_HOST_DEVICE Scales scales_for(const Journey<Real>& journey, const Leg<S>& leg,
                                                       const Goal<S>& goal) const {
    const Real one = constant<Real>(1);
    const Real radian = smaller(Real(goal.motion.span), radian_);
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
    const Real turning = smaller(horizon, radian_);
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
    const Vector b = at_start_.turn * (per_gamma_ * smaller(radian_, constant<Real>(0x1p60)));
    const auto measure = [&](const typename Tableau<S>::Row& weights) {
      const Phase<Real> error = weighted(weights, first_weighted_stage(stage_count), stage_count);
      return size_of(error.x) + size_of(error.u) * scales.any_way + abs(dot(error.u, b)) * scales.along;
    };
    const Real fifth = measure(tableau.fifth_order_error);
    const Real ratio = measure(tableau.third_order_error) * constant<Real>(0.1) / larger(fifth, tiny);
    return h_ * fifth * rough_per_root(constant<Real>(1) + ratio * ratio);
  }

  /// The best that one step of many radians can do: the exact motion in the force at its start.
  GYROPUSH_HOST_DEVICE void follow_helix(const Mask<Real>& where, const Journey<Real>& journey,
                                         const Motion<S>& motion) {
    const Phase<Real> end = along_helix(journey.u, at_start_, per_gamma_, h_);
    Vector change = end.x;
    if (motion.is_relativistic()) {
      // Along B the speed must stay under that of light.
      const Vector& turn = at_start_.turn;
      const Vector mean = (motion.velocity(end.u) + slopes_[0].x) * (h_ * constant<Real>(0.5));
      change = change + turn * (dot(turn, mean - change) / dot(turn, turn));
    }
    change_ = choose(where, change, change_);
    stage_u_ = choose(where, end.u, stage_u_);
  }

  Array<Phase<Real>, stage_count> slopes_;
  Force<Real> at_start_;
  Vector stage_u_;
  Vector change_;
  Real per_gamma_;
  Real frequency_;
  Real radian_;  // the time of one
  Real h_;
  Mask<Real> is_forced_;
};

}  // namespace gyropush::detail
