// From an engine's answer to the particle's next state and status.
#pragma once

#include "gyropush/detail/problem.hpp"
#include "gyropush/domain.hpp"

namespace gyropush::detail {

/// A grid's jet is the polynomial of one cell, and says little about cells further away than this.
inline constexpr double max_cells_per_step = 3;

template <class S>
struct AccuracyCheck {
  bool enabled;
  S reach_per_x;  ///< 1 / the longest step along x that a grid allows, or zero.
  S reach_per_y;
};

/// A step in the caller's units. An `excess` above 1 says that it is not to be trusted, and that one
/// shorter by this factor would be.
template <class Real>
struct Increment {
  State<Real> change;
  Real excess;
};

/// A bound on how far the jet's last terms move a particle that strays this far from its start, as a share
/// of the way it goes. Above 1 the step has outrun its jet. The degree before counts a little too, since
/// symmetry can cancel the last.
template <int K, class Real>
GYROPUSH_INLINE Real last_term_share(const Problem<K, Real>& p, const Real& reach, const Real& duration) {
  Real last = p.size[K];
  if constexpr (K > 1) last *= reach;
  if constexpr (K > 2) last = larger(last, p.size[K - 1] * constant<Real>(0.25));
  GYROPUSH_UNROLL
  for (int degree = 3; degree <= K; ++degree) last *= reach;
  // The sum over a degree's coefficients overstates its terms, the more so the more there are.
  return last * duration * constant<Real>(1.0 / K);
}

/// The factor by which the step must shrink, judged by the field at the start alone: a wrong answer says
/// nothing of that. The drift shrinks with the step, and the gyration only once it is under a radian.
template <int K, class Real>
GYROPUSH_INLINE Real needed_shortening(const Problem<K, Real>& p, const Real& duration,
                                       const Real& reach_limit) {
  const Real one = constant<Real>(1);
  const Real drift = p.size[0] * duration;
  const Real gyration = abs(p.wx) + abs(p.wy);
  Real factor = constant<Real>(1.25);
  for (int n = 0; n < 200; ++n) {
    const Real shorter = duration / factor;
    const Real reach = drift / factor + gyration * smaller(one, shorter);
    const Mask<Real> too_long = last_term_share(p, reach, shorter) > one || reach * reach_limit > one;
    if (!any(too_long)) break;
    factor = select(too_long, factor * constant<Real>(1.25), factor);
  }
  return factor;
}

template <int K, class Real>
GYROPUSH_INLINE Increment<Real> make_increment(const Problem<K, Real>& p, const State<Real>& scaled,
                                               const TimeScale<Scalar<Real>>& time,
                                               const AccuracyCheck<Scalar<Real>>& check) {
  const Real speed = p.length * Real(time.unit != 0 ? 1 / time.unit : 0);
  Increment<Real> step{{scaled.x * p.length, scaled.y * p.length, scaled.vx * speed, scaled.vy * speed},
                       constant<Real>(0)};
  if (check.enabled) {
    // The unit of length is the travel that the field at the start predicts, but the answer may go further.
    const Real one = constant<Real>(1);
    const Real duration(abs(time.duration));
    const Real reach = larger(one, (abs(scaled.x) + abs(scaled.y)) * constant<Real>(0.5));
    const Real cells = larger(abs(step.change.x) * check.reach_per_x, abs(step.change.y) * check.reach_per_y);
    const Mask<Real> too_long = larger(last_term_share(p, reach, duration), cells) > one;
    if (any(too_long)) {
      const Real reach_limit = p.length * larger(check.reach_per_x, check.reach_per_y);
      step.excess = select(too_long, needed_shortening(p, duration, reach_limit), step.excess);
    }
  }
  return step;
}

/// A Domain's extent in the particles' precision. The ends of a periodic one are rounded inwards.
template <class S>
struct Wall {
  Boundary boundary;
  S lower;
  S upper;
  S period;
};

template <class S>
Wall<S> make_wall(const Extent& extent) {
  const auto not_below = [](double value) {
    const auto rounded = static_cast<S>(value);
    return rounded < value ? std::nextafter(rounded, largest<S>) : rounded;
  };
  if (extent.boundary != Boundary::periodic) {
    return {extent.boundary, static_cast<S>(extent.lower), static_cast<S>(extent.upper), 0};
  }
  return {extent.boundary, not_below(extent.lower), not_below(extent.upper),
          static_cast<S>(extent.upper - extent.lower)};
}

template <class Real>
GYROPUSH_INLINE Real wrapped(const Real& x, const Wall<Scalar<Real>>& wall) {
  if (wall.boundary != Boundary::periodic) return x;
  const Real lower(wall.lower);
  const Real upper(wall.upper);
  const Real image = x - floor((x - lower) * (1 / wall.period)) * wall.period;
  // Rounding can leave the image a hair beyond either end, and both ends are the same place.
  return select(x >= lower && x < upper, x, select(image >= lower && image < upper, image, lower));
}

template <class Real>
GYROPUSH_INLINE Mask<Real> is_beyond(const Real& x, const Wall<Scalar<Real>>& wall) {
  if (wall.boundary != Boundary::absorbing) return constant<Real>(1) < constant<Real>(0);
  return x < Real(wall.lower) || x > Real(wall.upper);
}

/// A status travels as a number of the particle's own type, so that it fits a SIMD lane.
template <class Real>
GYROPUSH_INLINE Real status_code(Status status) {
  return constant<Real>(static_cast<int>(status));
}

template <class S>
GYROPUSH_INLINE Status to_status(S code) {
  return static_cast<Status>(static_cast<int>(code));
}

template <class S>
GYROPUSH_INLINE void write_state(const ParticleView<S>& particles, std::int64_t i, const State<S>& state) {
  particles.x[i] = state.x;
  particles.y[i] = state.y;
  particles.vx[i] = state.vx;
  particles.vy[i] = state.vy;
}

template <class Real>
GYROPUSH_INLINE Mask<Real> is_moving(const Real& status) {
  return status == status_code<Real>(Status::ok) || status == status_code<Real>(Status::inaccurate);
}

/// Whether the particle holds a sentinel such as 1e30: a speed that is absurd in any units, or a
/// coordinate so huge that the step vanishes in its rounding.
template <class Real>
GYROPUSH_INLINE Mask<Real> is_astray(const State<Real>& state, const State<Real>& change) {
  const Real huge = constant<Real>(0x1p64);
  const Real distance = abs(state.x) + abs(state.y);
  return abs(state.vx) + abs(state.vy) > huge ||
         (distance > huge && abs(change.x) + abs(change.y) < distance * rounding_unit<Real>);
}

/// Takes the step unless it ends in NaN or beyond a wall. Returns where it was taken.
template <class Real>
GYROPUSH_INLINE Mask<Real> commit(State<Real>& state, Real& status, const Increment<Real>& step,
                                  const Wall<Scalar<Real>>& wall_x, const Wall<Scalar<Real>>& wall_y) {
  const State<Real> next{state.x + step.change.x, state.y + step.change.y, state.vx + step.change.vx,
                         state.vy + step.change.vy};
  const Mask<Real> moving = is_moving(status);
  const Mask<Real> finite = is_finite(abs(next.x) + abs(next.y) + abs(next.vx) + abs(next.vy));
  const Mask<Real> started_beyond =
      (is_beyond(state.x, wall_x) || is_beyond(state.y, wall_y)) && is_finite(state.x + state.y);
  const Mask<Real> beyond = is_beyond(next.x, wall_x) || is_beyond(next.y, wall_y);
  const Mask<Real> doubtful = step.excess > constant<Real>(1) || is_astray(state, step.change);

  Real verdict = select(doubtful, status_code<Real>(Status::inaccurate), status);
  verdict = select(beyond, status_code<Real>(Status::outside), verdict);
  verdict = select(finite, verdict, status_code<Real>(Status::nonfinite));
  verdict = select(started_beyond, status_code<Real>(Status::outside), verdict);
  status = select(moving, verdict, status);

  const Mask<Real> taken = is_moving(status);
  state = {select(taken, wrapped(next.x, wall_x), state.x), select(taken, wrapped(next.y, wall_y), state.y),
           select(taken, next.vx, state.vx), select(taken, next.vy, state.vy)};
  return taken;
}

/// Everything about a step that is the same for all particles.
template <class S>
struct StepRules {
  TimeScale<S> time;
  AccuracyCheck<S> check;
  Wall<S> wall_x;
  Wall<S> wall_y;
};

inline void check_domain(const Domain& domain) {
  for (const auto& [axis, extent] : {std::pair{'x', domain.x}, std::pair{'y', domain.y}}) {
    if (extent.boundary > Boundary::absorbing) reject("the boundary along ", axis, " is of no known kind");
    const bool is_endless =
        extent.boundary == Boundary::periodic && !std::isfinite(extent.upper - extent.lower);
    if (extent.boundary != Boundary::open && (!(extent.lower < extent.upper) || is_endless)) {
      reject("the domain along ", axis, " runs from ", extent.lower, " to ", extent.upper,
             ", but needs lower < upper, both finite if it is periodic");
    }
  }
}

template <class S>
StepRules<S> make_step_rules(const Dynamics& dynamics, double dt, const AccuracyCheck<double>& check,
                             const Domain& domain) {
  return {make_time_scale<S>(dynamics, dt),
          {check.enabled, static_cast<S>(check.reach_per_x), static_cast<S>(check.reach_per_y)},
          make_wall<S>(domain.x),
          make_wall<S>(domain.y)};
}

}  // namespace gyropush::detail
