// Scaling and squaring at order 2, all in registers: a SIMD lane's, or a CUDA thread's.
//
// X = exp(M t) - I commutes with M, and d is the rate of z. So X's two rows for d are its two rows for z
// times M, and only those need the work.
#pragma once

#include "gyropush/detail/generator.hpp"
#include "squaring.hpp"

namespace gyropush::detail {

template <class Real>
class LinearSquaring {
 public:
  GYROPUSH_HOST_DEVICE LinearSquaring(const Problem<1, Real>& p, const Real& turn)
      : p_(p), turn_(turn), force_x_(p.c[0] + turn * p.wy), force_y_(p.c[1] - turn * p.wx) {}

  /// Rows 1 to 4 of exp(duration M) e1.
  [[nodiscard]] GYROPUSH_HOST_DEVICE State<Real> solve(Scalar<Real> duration) const {
    const Halving<Real> plan = plan_halving(p_, duration, scaled_radius<Real>(1), 0);
    Rows z = taylor(plan.piece);
    Real done = constant<Real>(0);
    // While all lanes go on, none has to be kept as it is.
    for (; !any(done >= plan.count); done += constant<Real>(1)) z = square(z);
    for (; any(done < plan.count); done += constant<Real>(1)) {
      const Rows squared = square(z);
      each([&](int i, int j) { z[i][j] = select(done < plan.count, squared[i][j], z[i][j]); });
    }
    return {z[0][0], z[1][0], times_m(z[0])[0], times_m(z[1])[0]};
  }

 private:
  using Row = Array<Real, 5>;
  using Rows = Array<Row, 2>;

  template <class Body>
  GYROPUSH_HOST_DEVICE static void each(Body body) {
    static_for<0, 10>([&](auto n) { body(decltype(n)::value / 5, decltype(n)::value % 5); });
  }

  [[nodiscard]] GYROPUSH_HOST_DEVICE Row times_m(const Row& r) const {
    return {r[1] * p_.wx + r[2] * p_.wy + r[3] * force_x_ + r[4] * force_y_, r[3] * p_.c[2] + r[4] * p_.c[3],
            r[3] * p_.c[4] + r[4] * p_.c[5], r[1] - turn_ * r[4], r[2] + turn_ * r[3]};
  }

  /// Horner's rule as X = (X + piece^n / n! I) M. So few terms cannot underflow, and none needs scaling.
  [[nodiscard]] GYROPUSH_HOST_DEVICE Rows taylor(const Real& piece) const {
    constexpr int terms = taylor_terms<Real>(scaled_radius<Real>(1));
    Array<Real, terms + 1> power;
    power[1] = piece;
    GYROPUSH_UNROLL
    for (int n = 2; n <= terms; ++n) power[n] = power[n / 2] * power[n - n / 2];
    Rows z;
    each([&](int i, int j) { z[i][j] = empty_sum<Real>(); });
    static_for<0, terms>([&](auto index) {
      constexpr int n = terms - decltype(index)::value;
      constexpr double coefficient = inverse_factorial(n);
      z[0][1] += power[n] * constant<Real>(coefficient);
      z[1][2] += power[n] * constant<Real>(coefficient);
      z = {times_m(z[0]), times_m(z[1])};
    });
    return z;
  }

  /// (X + 2 I) X
  [[nodiscard]] GYROPUSH_HOST_DEVICE Rows square(const Rows& z) const {
    const Rows d{times_m(z[0]), times_m(z[1])};
    Rows left = z;
    left[0][1] += constant<Real>(2);
    left[1][2] += constant<Real>(2);
    Rows squared;
    each([&](int i, int j) {
      squared[i][j] =
          left[i][1] * z[0][j] + left[i][2] * z[1][j] + left[i][3] * d[0][j] + left[i][4] * d[1][j];
    });
    return squared;
  }

  const Problem<1, Real>& p_;
  Real turn_;
  Real force_x_;  // with force_y_, the rest of M's first column
  Real force_y_;
};

}  // namespace gyropush::detail
