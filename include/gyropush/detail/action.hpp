// The action engine: the Taylor series of exp(duration M), summed on the vector.
#pragma once

#include "gyropush/detail/generator.hpp"

namespace gyropush::detail {

/// The norm of u, with each degree weighed by its influence.
template <int K, class Real>
GYROPUSH_INLINE Real weighted_norm(const Moments<K, Real>& u, const Array<Real, K + 1>& weight) {
  Real norm = empty_sum<Real>();
  static_for<1, K + 1>([&](auto index) {
    constexpr int degree = decltype(index)::value;
    constexpr int begin = monomial_count(degree - 1);
    constexpr int end = monomial_count(degree);
    Real sum = empty_sum<Real>();
    GYROPUSH_UNROLL
    for (int row = begin; row < end; ++row) sum += abs(u[row]);
    norm += weight[degree] * sum;
  });
  return norm;
}

/// Replaces u by exp(time M) u: all of it, or rows 1 to 4 if u is e1. Each particle stops at its own term.
template <int K, bool Whole, class Real>
GYROPUSH_INLINE Mask<Real> sum_taylor_series(const Problem<K, Real>& p, Scalar<Real> turn, Scalar<Real> time,
                                             const Array<Real, K + 1>& weight, const Real& tolerance,
                                             Moments<K, Real>& u) {
  using S = Scalar<Real>;
  constexpr int rows = Whole ? monomial_count(K) : 5;
  constexpr int max_terms = is_single<Real> ? 26 : 60;
  const Real hump_limit = constant<Real>(is_single<Real> ? 0x1p6 : 0x1p10);
  const Real zero = constant<Real>(0);

  // After the first product the constant's entry is zero. Lanes that have stopped add zeros.
  Moments<K, Real> power = first_column(p, Real(turn));  // M^n u
  if constexpr (Whole) power = apply_generator(p, Real(turn), u);
  S coefficient = time;  // time^n / n!
  Real size = constant<Real>(1);
  Mask<Real> active = size > zero;
  for (int n = 1;; ++n) {
    const Real share = select(active, Real(coefficient), zero);
    GYROPUSH_UNROLL
    for (int row = 1; row < rows; ++row) u[row] += power[row] * share;
    const S next = time / static_cast<S>(n + 1);
    if (n % 2 == 0) {
      // The next term is smaller by about this ratio, once the series has passed its hump.
      const S ratio = smaller(S{1}, abs(next) * static_cast<S>(2 * K));
      size = select(active, weighted_norm<K>(power, weight) * Real(abs(coefficient) * ratio), size);
      active = active && size > tolerance && size < hump_limit;
      if (n == max_terms || !any(active)) break;
    }
    power = apply_generator<K, false>(p, Real(turn), power);
    coefficient *= next;
  }
  return size <= tolerance;
}

/// exp(duration M) e1 in equal pieces. A single piece needs only rows 1 to 4 of the sum, which saves a
/// vector's worth of registers; that is Whole = false.
template <int K, bool Whole, class Real>
GYROPUSH_KERNEL_BODY Solution<Real> solve_by_action(const Problem<K, Real>& p,
                                                    const TimeScale<Scalar<Real>>& time, int pieces,
                                                    Scalar<Real> tolerance) {
  const Array<Real, K + 1> weight = influence(p, time.duration);
  const Scalar<Real> piece = time.duration / static_cast<Scalar<Real>>(pieces);
  // The whole vector goes on to the next piece, so each one is held to more than its share.
  const Real share = Real(tolerance) * constant<Real>(Whole ? 1.0 / 64 : 1.0);
  Moments<K, Real> u;
  fill(u, constant<Real>(0));
  u[0] = constant<Real>(1);
  Mask<Real> converged = u[0] > u[1];
  for (int n = 0; n < (Whole ? pieces : 1) && any(converged); ++n) {
    converged = sum_taylor_series<K, Whole>(p, time.turn, piece, weight, share, u) && converged;
  }
  return {{u[1], u[2], u[3], u[4]}, converged};
}

}  // namespace gyropush::detail
