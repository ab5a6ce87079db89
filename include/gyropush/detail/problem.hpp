// One particle's step in its own units, in which every engine works:
//
//     z' = w + d,    d' = turn * J (w + d) + c(z),    z(0) = d(0) = 0,    for a time `duration`.
//
// The unit of time is min(1/|gyrofrequency|, |dt|), so a weak or absent magnetic field is no special
// case. The unit of length is about how far the particle goes, so no norm depends on the caller's units.
#pragma once

#include "gyropush/detail/monomials.hpp"
#include "gyropush/detail/number.hpp"
#include "gyropush/dynamics.hpp"
#include "gyropush/particles.hpp"

namespace gyropush::detail {

/// What all particles of a step share.
template <class S>
struct TimeScale {
  S unit;      ///< Signed so that a step of a radian or more has turn = 1.
  S turn;      ///< gyrofrequency * unit
  S duration;  ///< dt / unit, at least 1 in size
  S kick;      ///< (q / m) unit^2, which turns E into a length
};

template <class S>
TimeScale<S> make_time_scale(const Dynamics& dynamics, double dt) {
  require_finite(dt, "dt");
  const long double angle = dynamics.angle(dt).leading;
  const long double duration = std::abs(angle) >= 1 ? angle : 1;
  const long double unit = dt / duration;
  const long double kick = unit * unit * dynamics.charge() / dynamics.mass();
  const auto in_range = [](long double value) {
    return value == 0 || (std::abs(value) >= smallest<S> && std::abs(value) <= largest<S>);
  };
  if (!in_range(unit) || !in_range(kick) || !in_range(duration * 0x1p30L)) {
    reject("a step dt = ", dt, " at the gyrofrequency ", dynamics.gyrofrequency(), " is beyond the range of ",
           is_single<S> ? "single" : "double", " precision");
  }
  return {static_cast<S>(unit), static_cast<S>(angle / duration), static_cast<S>(duration),
          static_cast<S>(kick)};
}

template <int K, class Real>
struct Problem {
  Real length;
  Real wx;
  Real wy;
  Jet<K, Real> c;
  Array<Real, K + 1> size;  ///< The sum of |c| over each degree.
};

template <int K, class Real>
GYROPUSH_INLINE Problem<K, Real> make_problem(const Jet<K, Real>& field, const Real& vx, const Real& vy,
                                              const TimeScale<Scalar<Real>>& time) {
  Problem<K, Real> p;
  const Real kick(time.kick);
  const Real wx = vx * time.unit;
  const Real wy = vy * time.unit;
  const Real drift = (abs(field[0] * kick) + abs(field[1] * kick)) * Real(abs(time.duration));
  p.length = larger(abs(wx) + abs(wy) + drift, constant<Real>(smallest<Real>));
  const Real per_length = constant<Real>(1) / p.length;
  p.wx = wx * per_length;
  p.wy = wy * per_length;

  Real factor = per_length;
  static_for<0, K + 1>([&](auto index) {
    constexpr int degree = decltype(index)::value;
    constexpr int begin = 2 * planar_count(degree - 1);
    constexpr int end = 2 * planar_count(degree);
    p.size[degree] = empty_sum<Real>();
    GYROPUSH_UNROLL
    for (int n = begin; n < end; ++n) {
      p.c[n] = field[n] * kick * factor;
      p.size[degree] += abs(p.c[n]);
    }
    factor = degree == 0 ? constant<Real>(1) : factor * p.length;
  });
  return p;
}

/// The size of all the terms of the field that vary in space. Not finite if any input was not.
template <int K, class Real>
GYROPUSH_INLINE Real field_variation(const Problem<K, Real>& p) {
  Real sum = p.length * constant<Real>(0);
  GYROPUSH_UNROLL
  for (int degree = 1; degree <= K; ++degree) sum += p.size[degree];
  return sum;
}

/// An estimate from above of the spectral radius of M: K times the fastest frequency of the motion.
template <int K, class Real>
GYROPUSH_INLINE Real spectral_radius(const Problem<K, Real>& p) {
  return constant<Real>(K) * (constant<Real>(1) + sqrt(field_variation(p)));
}

/// How much an error in a monomial of each degree can change z and d in a time `duration`. The series
/// engines weigh their terms with it, so that rows which hardly matter do not keep a series going.
template <int K, class Real>
GYROPUSH_INLINE Array<Real, K + 1> influence(const Problem<K, Real>& p, Scalar<Real> duration) {
  Array<Real, K + 1> weight;
  weight[0] = weight[1] = constant<Real>(1);
  GYROPUSH_UNROLL
  for (int degree = 2; degree <= K; ++degree) {
    weight[degree] = p.size[degree] * Real(abs(duration));
    if (degree > 2) weight[degree] += weight[2] * weight[degree - 1];  // by way of a lower degree
  }
  GYROPUSH_UNROLL
  for (int degree = K - 1; degree >= 2; --degree) weight[degree] += weight[degree + 1];  // or a higher one
  return weight;
}

/// What a series engine returns: z and d at the end of the step, where `converged` is set.
template <class Real>
struct Solution {
  State<Real> change;
  Mask<Real> converged;
};

template <class Real>
GYROPUSH_INLINE Solution<Real> no_solution() {
  const Real zero = constant<Real>(0);
  return {{zero, zero, zero, zero}, zero > constant<Real>(1)};
}

template <class Real>
GYROPUSH_INLINE Solution<Real> first_converged(const Solution<Real>& a, const Solution<Real>& b) {
  return {{select(a.converged, a.change.x, b.change.x), select(a.converged, a.change.y, b.change.y),
           select(a.converged, a.change.vx, b.change.vx), select(a.converged, a.change.vy, b.change.vy)},
          a.converged || b.converged};
}

}  // namespace gyropush::detail
