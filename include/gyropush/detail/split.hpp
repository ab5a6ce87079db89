// The split engine: exp(angle (N + B)) e1 at a cost that does not grow with the angle.
//
// The eigenvalues of N + B cluster at the harmonics of N, so a polynomial that matches the exponential at
// those points converges like the slow motion's Taylor series. docs/engines.md has the derivation.
#pragma once

#include "gyropush/detail/gyro_basis.hpp"
#include "gyropush/detail/split_table.hpp"

namespace gyropush::detail {

/// The harmonics at the start of a step, where g = 0 and W = speed, times a scale.
template <int K, class Real>
GYROPUSH_INLINE Moments<K, Real> starting_harmonics(const Real& speed, const Real& scale) {
  Array<Real, K + 1> power;
  power[0] = scale;
  GYROPUSH_UNROLL
  for (int n = 1; n <= K; ++n) power[n] = power[n - 1] * speed;
  Moments<K, Real> u;
  static_for<0, monomial_count(K)>([&](auto index) {
    constexpr int row = decltype(index)::value;
    constexpr Monomial a = monomial_at(row);
    constexpr int degree = degree_of(a);
    constexpr bool present = a[0] + a[1] == 0 && a[2] >= a[3];
    u[row] = present ? power[degree] : constant<Real>(0);
  });
  return u;
}

/// The error of stopping at u: in g relative to the unit of length, plus in W relative to its own size.
/// Harmonics from 2 up are off resonance with g and W, so their influence does not grow with the angle.
template <int K, class Real>
GYROPUSH_INLINE Real split_remainder(const Moments<K, Real>& u, const Array<Real, K + 1>& weight,
                                     const Real& per_speed,
                                     const Array<float, max_unrolled_degree - 1>& outer_reach,
                                     Scalar<Real> per_angle) {
  Array<Real, K + 1> by_harmonic;
  fill(by_harmonic, empty_sum<Real>());
  static_for<1, monomial_count(K)>([&](auto index) {
    constexpr int row = decltype(index)::value;
    constexpr int harmonic = frequency_of(row);
    constexpr int degree = degree_of(monomial_at(row));
    by_harmonic[harmonic] += weight[degree] * abs(u[row]);
  });
  Real gyrating = by_harmonic[1];
  GYROPUSH_UNROLL
  for (int m = 2; m <= K; ++m) {
    gyrating += by_harmonic[m] * Real(static_cast<Scalar<Real>>(outer_reach[m - 2]) * per_angle);
  }
  return by_harmonic[0] + gyrating * per_speed;
}

/// The highest harmonic whose rows can change the result by more than the tolerance. Harmonic m reaches g
/// and W off resonance through the terms of degree m and up, and in resonance with m - 1 factors of drift.
template <int K, class Real>
GYROPUSH_INLINE int top_harmonic(const Problem<K, Real>& p, const Real& speed, Scalar<Real> angle,
                                 const Real& tolerance) {
  const Real drift = p.size[0] + field_variation(p);
  const Real slow_angle = drift * Real(abs(angle));
  Real speed_power = constant<Real>(1);
  Real drift_power = constant<Real>(1);
  int top = 1;
  static_for<2, K + 1>([&](auto index) {
    constexpr int m = decltype(index)::value;
    Real coupling = empty_sum<Real>();
    static_for<m, K + 1>([&](auto degree) {
      constexpr int ways = binomial(decltype(degree)::value, m);
      coupling += constant<Real>(ways) * p.size[decltype(degree)::value];
    });
    speed_power *= speed + drift;
    const Real effect =
        speed_power * (constant<Real>(1) + slow_angle) + drift_power * slow_angle * constant<Real>(m);
    drift_power *= drift;
    if (any(coupling * effect > tolerance)) top = m;
  });
  return top;
}

/// Zeroes the rows of the harmonics above `top`.
template <int K, class Real>
GYROPUSH_INLINE void drop_harmonics(Moments<K, Real>& u, int top) {
  static_for<0, monomial_count(K)>([&](auto index) {
    constexpr int row = decltype(index)::value;
    constexpr int harmonic = frequency_of(row);
    if constexpr (harmonic > 1) u[row] *= constant<Real>(harmonic > top ? 0 : 1);
  });
}

/// Sums Newton's series for (gx, gy, Wx, Wy). Each particle stops after its own cycle.
template <int K, class Real>
GYROPUSH_INLINE Mask<Real> sum_newton_series(const Problem<K, Real>& p, const Jet<K, Real>& c,
                                             const Real& speed, Scalar<Real> angle,
                                             const SplitTable<Scalar<Real>>* tables, const Real& tolerance,
                                             Array<Real, 4>& sum) {
  using S = Scalar<Real>;
  constexpr int rows = monomial_count(K);
  const Real hump_limit = constant<Real>(is_single<Real> ? 0x1p4 : 0x1p9);
  const Array<Real, K + 1> weight = influence(p, angle);
  const Real per_speed = constant<Real>(1) / (speed + p.size[0] + constant<Real>(smallest<Real>));
  const S per_angle = 1 / abs(angle);
  const int top = top_harmonic(p, speed, angle, tolerance);
  const SplitTable<S>& table = tables[top - 1];

  Moments<K, Real> u = starting_harmonics<K>(speed, Real(table.scale[0]));
  drop_harmonics<K>(u, top);
  Moments<K, Real> operand = u;
  Real size = constant<Real>(1);
  Mask<Real> active = size > constant<Real>(0);

  // One pass applies B once, so that its long unrolled code stands in one place.
  bool halfway = false;
  for (int stage = 0, cycle = 0;;) {
    const int m = table.harmonic[stage];
    const Real coefficient(halfway ? table.b[stage] : table.a[stage]);
    GYROPUSH_UNROLL
    for (int n = 0; n < 4; ++n) sum[n] += operand[n + 1] * coefficient;
    Moments<K, Real> field = apply_field<K>(c, speed, operand);
    drop_harmonics<K>(field, top);
    if (halfway) {
      GYROPUSH_UNROLL
      for (int row = 0; row < rows; ++row) operand[row] = u[row] + field[row];
    } else {
      static_for<0, rows>([&](auto index) {
        constexpr int row = decltype(index)::value;
        operand[row] = gyration<row>(u) + field[row];
      });
      if (m != 0) {
        // (M^2 + m^2) u = (N^2 + m^2) u + N B u + B M u. The first term is exactly zero on harmonic m.
        static_for<0, rows>([&](auto index) {
          constexpr int row = decltype(index)::value;
          constexpr int n = harmonic_of(row);
          u[row] = constant<Real>(m * m - n * n) * u[row] + gyration<row>(field);
        });
      }
    }
    halfway = !halfway && m != 0;
    // With u set in one place, ptxas keeps two vectors in registers and not three.
    if (halfway) continue;
    ++stage;
    u = operand;
    if (m == 1) {
      size =
          select(active, split_remainder<K>(u, weight, per_speed, table.outer_reach[cycle], per_angle), size);
      active = active && size > tolerance && size < hump_limit;
      if (++cycle == table.cycles || !any(active)) break;
      // Lanes that have stopped go on with zeros.
      const Real scale = select(active, Real(table.scale[cycle]), constant<Real>(0));
      GYROPUSH_UNROLL
      for (int row = 0; row < rows; ++row) operand[row] = u[row] *= scale;
    }
  }
  return size <= tolerance;
}

/// The step for a time scale with turn = 1, whose duration is the angle that the tables were made for.
template <int K, class Real>
GYROPUSH_KERNEL_BODY Solution<Real> solve_by_split(const Problem<K, Real>& p, Scalar<Real> angle,
                                                   const SplitTable<Scalar<Real>>* tables,
                                                   Scalar<Real> tolerance) {
  // Axes along the velocity save one of the two shifts in every product with B.
  const Real one = constant<Real>(1);
  const Real zero = constant<Real>(0);
  const Real rough_speed = abs(p.wx) + abs(p.wy);
  const Mask<Real> moving = rough_speed >= constant<Real>(smallest<Real>);
  const Real per_rough_speed = one / select(moving, rough_speed, one);  // keeps the squares in range
  const Real along_x = select(moving, p.wx * per_rough_speed, one);
  const Real along_y = select(moving, p.wy * per_rough_speed, zero);
  const Real per_norm = one / sqrt(along_x * along_x + along_y * along_y);
  const Real cosine = along_x * per_norm;
  const Real sine = along_y * per_norm;
  const Real speed = cosine * p.wx + sine * p.wy;

  Array<Real, 4> sum;
  fill(sum, zero);
  const Mask<Real> converged =
      sum_newton_series(p, rotate_jet<K>(p.c, cosine, sine), speed, angle, tables, Real(tolerance), sum);
  const Real dx = sum[2] - speed;
  const Real dy = sum[3];
  const Real zx = sum[0] - dy;
  const Real zy = sum[1] + dx;
  return {
      {cosine * zx - sine * zy, sine * zx + cosine * zy, cosine * dx - sine * dy, sine * dx + cosine * dy},
      converged};
}

}  // namespace gyropush::detail
