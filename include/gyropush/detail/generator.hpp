// The matrix M = A1 / epsilon + epsilon A0 as an operator, unrolled at compile time and never stored.
//
// Row alpha of M u is the time derivative of z^alpha, with each monomial replaced by its entry of u:
//     (M u)[alpha] = sum over v of alpha_v * <z_v' z^(alpha - e_v)>.
// Rows share the brackets, so these are computed first.
#pragma once

#include "gyropush/detail/problem.hpp"

namespace gyropush::detail {

/// <c(z) z^gamma> for one component of the field, without the terms beyond degree K.
template <int K, int Gamma, int Component, bool WithConstant = true, class Real>
GYROPUSH_INLINE Real force_moment(const Jet<K, Real>& c, const Moments<K, Real>& u) {
  Real sum = empty_sum<Real>();
  static_for<(Gamma == 0 && !WithConstant ? 1 : 0), planar_count(K - degree_of(monomial_at(Gamma)))>(
      [&](auto index) {
        constexpr int n = decltype(index)::value;
        constexpr int column = row_of(times_planar(monomial_at(Gamma), n));
        sum += c[2 * n + Component] * u[column];
      });
  return sum;
}

/// Adds <z_Variable' z^gamma> to the one row that it enters.
template <int Gamma, int Variable, class Real, int D>
GYROPUSH_INLINE void add_to_rate(Array<Real, D>& rate, const Real& bracket) {
  constexpr int row = row_of(raised(monomial_at(Gamma), Variable));
  constexpr int power = monomial_at(row)[Variable];
  rate[row] += constant<Real>(power) * bracket;
}

/// The n-th monomial up to this degree, in an order that keeps equal powers of z3 and z4 together. Their
/// force moments read the same few entries, which then stay in registers.
GYROPUSH_HOST_DEVICE constexpr int by_velocity_powers(int degree, int n) {
  for (int velocity = 0;; ++velocity) {
    const Monomial planar = times_planar({}, velocity);
    const int count = planar_count(degree - degree_of(planar));
    if (n < count) return row_of(times_planar({0, 0, planar[0], planar[1]}, n));
    n -= count;
  }
}

template <class Real, int D>
GYROPUSH_INLINE void fill(Array<Real, D>& u, const Real& value) {
  GYROPUSH_UNROLL
  for (int row = 0; row < D; ++row) u[row] = value;
}

/// M e1
template <int K, class Real>
GYROPUSH_INLINE Moments<K, Real> first_column(const Problem<K, Real>& p, const Real& turn) {
  Moments<K, Real> column;
  fill(column, constant<Real>(0));
  column[1] = p.wx;
  column[2] = p.wy;
  column[3] = p.c[0] + turn * p.wy;
  column[4] = p.c[1] - turn * p.wx;
  return column;
}

/// M u. Without the constant, u[0] counts as zero.
template <int K, bool WithConstant = true, class Real>
GYROPUSH_INLINE Moments<K, Real> apply_generator(const Problem<K, Real>& p, const Real& turn,
                                                 const Moments<K, Real>& u) {
  Moments<K, Real> rate;
  fill(rate, empty_sum<Real>());
  static_for<0, monomial_count(K - 1)>([&](auto index) {
    constexpr int gamma = by_velocity_powers(K - 1, decltype(index)::value);
    constexpr int times_dx = row_of(raised(monomial_at(gamma), 2));
    constexpr int times_dy = row_of(raised(monomial_at(gamma), 3));
    constexpr bool is_present = gamma > 0 || WithConstant;
    const Real flow_x = is_present ? u[times_dx] + p.wx * u[gamma] : u[times_dx];
    const Real flow_y = is_present ? u[times_dy] + p.wy * u[gamma] : u[times_dy];
    add_to_rate<gamma, 0>(rate, flow_x);
    add_to_rate<gamma, 1>(rate, flow_y);
    add_to_rate<gamma, 2>(rate, force_moment<K, gamma, 0, WithConstant>(p.c, u) + turn * flow_y);
    add_to_rate<gamma, 3>(rate, force_moment<K, gamma, 1, WithConstant>(p.c, u) - turn * flow_x);
  });
  return rate;
}

}  // namespace gyropush::detail
