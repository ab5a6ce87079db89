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

/// Replaces the first Rows entries of u by those of exp(time M) u. Each particle stops at its own term.
template <int K, int Rows, class Real>
GYROPUSH_INLINE Mask<Real> sum_taylor_series(const Problem<K, Real>& p, Scalar<Real> turn, Scalar<Real> time,
                                             const Array<Real, K + 1>& weight, Scalar<Real> tolerance,
                                             Moments<K, Real>& u) {
  using S = Scalar<Real>;
  constexpr int max_terms = is_single<Real> ? 30 : 60;
  const Real hump_limit = constant<Real>(is_single<Real> ? 0x1p6 : 0x1p10);
  const Real zero = constant<Real>(0);

  Moments<K, Real> power = u;  // M^n u
  S coefficient = 1;           // time^n / n!
  Real size = constant<Real>(1);
  Mask<Real> active = size > zero;
  for (int n = 1; n <= max_terms && any(active); ++n) {
    power = apply_generator(p, Real(turn), power);
    coefficient *= time / static_cast<S>(n);
    GYROPUSH_UNROLL
    for (int row = 1; row < Rows; ++row) u[row] = select(active, u[row] + power[row] * coefficient, u[row]);
    if (n % 2 == 0) {
      // The next term is smaller by about this ratio, once the series has passed its hump.
      const S ratio = smaller(S{1}, abs(time) * static_cast<S>(2 * K) / static_cast<S>(n + 1));
      size = select(active, weighted_norm<K>(power, weight) * Real(abs(coefficient) * ratio), size);
      active = active && size > Real(tolerance) && size < hump_limit;
    }
  }
  return size <= Real(tolerance);
}

/// exp(duration M) e1 in equal pieces. A single piece needs only rows 1 to 4 of the sum, which saves a
/// vector's worth of registers; that is Whole = false.
template <int K, bool Whole, class Real>
GYROPUSH_KERNEL_BODY Solution<Real> solve_by_action(const Problem<K, Real>& p,
                                                    const TimeScale<Scalar<Real>>& time, int pieces,
                                                    Scalar<Real> tolerance) {
  constexpr int rows = Whole ? monomial_count(K) : 5;
  const Array<Real, K + 1> weight = influence(p, time.duration);
  const Scalar<Real> piece = time.duration / static_cast<Scalar<Real>>(pieces);
  Moments<K, Real> u;
  fill(u, constant<Real>(0));
  u[0] = constant<Real>(1);
  Mask<Real> converged = u[0] > u[1];
  for (int n = 0; n < (Whole ? pieces : 1) && any(converged); ++n) {
    converged = sum_taylor_series<K, rows>(p, time.turn, piece, weight, tolerance, u) && converged;
  }
  return {{u[1], u[2], u[3], u[4]}, converged};
}

}  // namespace gyropush::detail
