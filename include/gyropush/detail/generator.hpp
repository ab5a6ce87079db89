// The matrix M = A1 / epsilon + epsilon A0 as an operator, unrolled at compile time and never stored.
//
// Row alpha of M u is the time derivative of z^alpha, with each monomial replaced by its entry of u:
//     (M u)[alpha] = sum over v of alpha_v * <z_v' z^(alpha - e_v)>.
// Rows share the brackets, so these are computed first.
#pragma once

#include "gyropush/detail/problem.hpp"

namespace gyropush::detail {

/// start + <c(z) z^gamma> for one component of the field, without the terms beyond degree K.
template <int K, int Gamma, int Component, class Real>
GYROPUSH_INLINE Real add_force_moment(Real start, const Jet<K, Real>& c, const Moments<K, Real>& u) {
  static_for<0, planar_count(K - degree_of(monomial_at(Gamma)))>([&](auto index) {
    constexpr int n = decltype(index)::value;
    constexpr int column = row_of(times_planar(monomial_at(Gamma), n));
    start += c[2 * n + Component] * u[column];
  });
  return start;
}

/// Adds <z_Variable' z^gamma> to the one row that it enters.
template <int Gamma, int Variable, class Real, int D>
GYROPUSH_INLINE void add_to_rate(Array<Real, D>& rate, const Real& bracket) {
  constexpr int row = row_of(raised(monomial_at(Gamma), Variable));
  constexpr int power = monomial_at(row)[Variable];
  rate[row] += constant<Real>(power) * bracket;
}

template <class Real, int D>
GYROPUSH_INLINE void fill(Array<Real, D>& u, const Real& value) {
  GYROPUSH_UNROLL
  for (int row = 0; row < D; ++row) u[row] = value;
}

/// M u.
template <int K, class Real>
GYROPUSH_INLINE Moments<K, Real> apply_generator(const Problem<K, Real>& p, const Real& turn,
                                                 const Moments<K, Real>& u) {
  Moments<K, Real> rate;
  fill(rate, empty_sum<Real>());
  static_for<0, monomial_count(K - 1)>([&](auto index) {
    constexpr int gamma = decltype(index)::value;
    constexpr int times_dx = row_of(raised(monomial_at(gamma), 2));
    constexpr int times_dy = row_of(raised(monomial_at(gamma), 3));
    const Real flow_x = u[times_dx] + p.wx * u[gamma];
    const Real flow_y = u[times_dy] + p.wy * u[gamma];
    add_to_rate<gamma, 0>(rate, flow_x);
    add_to_rate<gamma, 1>(rate, flow_y);
    add_to_rate<gamma, 2>(rate, add_force_moment<K, gamma, 0>(turn * flow_y, p.c, u));
    add_to_rate<gamma, 3>(rate, add_force_moment<K, gamma, 1>(-turn * flow_x, p.c, u));
  });
  return rate;
}

}  // namespace gyropush::detail
