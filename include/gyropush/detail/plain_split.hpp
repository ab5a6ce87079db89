// The split engine's series in the step's own variables (z, d), where a product with M is under half the work
// that it is in the gyro basis. Nothing cancels exactly here, so the rounding grows with the angle.
#pragma once

#include "gyropush/detail/generator.hpp"
#include "gyropush/detail/split_gauge.hpp"

namespace gyropush::detail {

/// Up to here that rounding is well under the tolerance.
inline constexpr double max_plain_angle = 0x1p10;

/// Solves the shelf's problem. The table is that of harmonic K, since here none can be told apart and
/// dropped.
template <int K, class Real, bool InMemory>
GYROPUSH_INLINE Solution<Real> sum_in_own_variables(Shelf<K, Real, InMemory>& shelf, Scalar<Real> angle,
                                                    const SplitTable<Scalar<Real>>& table,
                                                    Scalar<Real> tolerance) {
  constexpr int rows = monomial_count(K);
  const Real one = constant<Real>(1);
  const Problem<K, Real>& p = shelf.problem;
  Moments<K, Real>& u = shelf.u;
  SplitGauge<K, Real> gauge(p, abs(p.wx) + abs(p.wy), angle, tolerance, table.plain_hump_limit);
  // A row without d holds gyration too, in z; but that part is no larger than in the row that has d for z.
  const auto harmonic = [](auto index) {
    constexpr Monomial a = monomial_at(decltype(index)::value);
    return Index<(a[2] + a[3] == 0 ? 0 : degree_of(a))>{};
  };
  const auto set_u = [&](const Moments<K, Real>& to, const Real& scale) {
    GYROPUSH_UNROLL
    for (int row = 1; row < rows; ++row) u[row] = to[row] * scale;
  };

  fill(shelf.sum, constant<Real>(0));
  set_u(first_column(p, one), Real(table.scale[0]));  // the first stage
  for (int stage = 1, cycle = 0;; ++stage) {
    const int m = table.harmonic[stage];
    shelf.put_back();
    shelf.add_to_sum(u, table.a[stage]);
    const Moments<K, Real> rate = apply_generator<K, false>(p, one, u);
    if (m == 0) {
      set_u(rate, one);
      continue;
    }
    shelf.put_back();
    shelf.add_to_sum(rate, table.b[stage]);
    const Moments<K, Real> second = apply_generator<K, false>(p, one, rate);
    GYROPUSH_UNROLL
    for (int row = 1; row < rows; ++row) u[row] = second[row] + constant<Real>(m * m) * u[row];
    if (m != 1) continue;

    shelf.put_back();
    const Array<Real, 4> first{{u[1] + u[4], u[2] - u[3], u[3], u[4]}};
    gauge.judge(gauge.error(u, first, table.remainder[cycle], harmonic), [&] {
      const Array<Real, 4> rest = known_rest(first, table.remainder[cycle]);
      const Array<Real, 4>& sum = shelf.sum;
      return State<Real>{sum[0] + (rest[0] - rest[3]), sum[1] + (rest[1] + rest[2]), sum[2] + rest[2],
                         sum[3] + rest[3]};
    });
    if (++cycle == table.cycles || gauge.is_over()) return gauge.result();
    set_u(u, Real(table.scale[cycle]));
  }
}

}  // namespace gyropush::detail
