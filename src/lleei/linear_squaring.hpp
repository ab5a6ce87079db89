// Scaling and squaring at order 2, all in registers: a SIMD lane's, or a CUDA thread's.
//
// X's rows for d equal its rows for z times M, but deriving them so would mix the rounding of a long drift
// into the far smaller velocity. All four rows are squared.
#pragma once

#include "gyropush/detail/generator.hpp"
#include "lleei/squaring.hpp"

namespace gyropush::detail {

template <class Real>
class LinearSquaring {
 public:
  GYROPUSH_HOST_DEVICE LinearSquaring(const Problem<1, Real>& p, const Real& turn) : p_(p), turn_(turn) {}

  /// Rows 1 to 4 of exp(duration M) e1.
  [[nodiscard]] GYROPUSH_HOST_DEVICE State<Real> solve(Scalar<Real> duration) const {
    constexpr int on_vector = vector_squarings(1);
    const Halving<Real> plan = plan_halving(p_, duration, scaled_radius<Real>(1), on_vector);
    Matrix x = taylor(plan.piece);
    Real done = constant<Real>(on_vector);
    // While all lanes go on, none has to be kept as it is.
    for (; !any(done >= plan.count); done += constant<Real>(1)) x = square(x);
    for (; any(done < plan.count); done += constant<Real>(1)) {
      const Matrix squared = square(x);
      static_for<0, 20>([&](auto index) {
        constexpr int n = decltype(index)::value;
        x[n / 4][1 + n % 4] = select(done < plan.count, squared[n / 4][1 + n % 4], x[n / 4][1 + n % 4]);
      });
    }
    Column u = x[0];
    for (int n = 1; n < 1 << on_vector; ++n) u = add_product(sum(u, x[0]), x, u);
    return {u[1], u[2], u[3], u[4]};
  }

 private:
  using Column = Moments<1, Real>;
  using Matrix = Array<Column, 5>;

  GYROPUSH_HOST_DEVICE static Column sum(const Column& a, const Column& b) {
    return {a[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4]};
  }

  /// start + X u, without the constant's entry of u.
  GYROPUSH_HOST_DEVICE static Column add_product(Column start, const Matrix& x, const Column& u) {
    static_for<0, 16>([&](auto index) {
      constexpr int n = decltype(index)::value;
      start[1 + n % 4] += x[1 + n / 4][1 + n % 4] * u[1 + n / 4];
    });
    return start;
  }

  /// Horner's rule, as X = M Y with Y = M Y + piece^n / n! I. So few terms cannot underflow, and none needs
  /// scaling. M takes z to d alone, so Y's columns for d give X's columns for z as well.
  [[nodiscard]] GYROPUSH_HOST_DEVICE Matrix taylor(const Real& piece) const {
    constexpr int terms = taylor_terms<Real>(scaled_radius<Real>(1));
    Array<Real, terms + 1> power;
    power[1] = piece;
    GYROPUSH_UNROLL
    for (int n = 2; n <= terms; ++n) power[n] = power[n / 2] * power[n - n / 2];
    Matrix x;
    static_for<0, 5>([&](auto column) { fill(x[decltype(column)::value], empty_sum<Real>()); });
    static_for<0, terms>([&](auto index) {
      constexpr int n = terms - decltype(index)::value;
      constexpr double coefficient = inverse_factorial(n);
      x[0][0] = power[n] * constant<Real>(coefficient);
      x[3][3] += x[0][0];
      x[4][4] += x[0][0];
      if constexpr (n == 1) {
        GYROPUSH_UNROLL
        for (int row = 1; row < 5; ++row) {
          x[1][row] = p_.c[2] * x[3][row] + p_.c[3] * x[4][row];
          x[2][row] = p_.c[4] * x[3][row] + p_.c[5] * x[4][row];
        }
      }
      x[0] = apply_generator(p_, turn_, x[0]);
      x[3] = apply_generator<1, false>(p_, turn_, x[3]);
      x[4] = apply_generator<1, false>(p_, turn_, x[4]);
    });
    return x;
  }

  /// X (X + 2 I)
  GYROPUSH_HOST_DEVICE static Matrix square(const Matrix& x) {
    Column nothing;
    fill(nothing, empty_sum<Real>());
    Matrix squared;
    squared[0] = add_product(sum(x[0], x[0]), x, x[0]);
    static_for<1, 5>([&](auto index) {
      constexpr int j = decltype(index)::value;
      Column shifted = x[j];
      shifted[j] += constant<Real>(2);
      squared[j] = add_product(nothing, x, shifted);
    });
    return squared;
  }

  const Problem<1, Real>& p_;
  Real turn_;
};

}  // namespace gyropush::detail
