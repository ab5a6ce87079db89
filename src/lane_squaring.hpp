// Scaling and squaring with a whole matrix to each lane: a SIMD lane at any order, a CUDA thread at order 2.
#pragma once

#include "gyropush/detail/generator.hpp"
#include "squaring.hpp"

namespace gyropush::detail {

/// By columns. Every size, from 5 to 70, is a multiple of 5.
template <int K, class Real>
using LaneMatrix = Array<Moments<K, Real>, monomial_count(K)>;

inline constexpr int block_columns = 5;

/// X = exp(piece M) - I by Horner's rule.
template <int K, class Real>
GYROPUSH_INLINE void fill_taylor(const Problem<K, Real>& p, const Real& turn, const Real& piece,
                                 LaneMatrix<K, Real>& x) {
  constexpr int size = monomial_count(K);
  constexpr int terms = taylor_terms<Real>(scaled_radius<Real>(K));
  Array<Real, terms + 1> factor;
  GYROPUSH_UNROLL
  for (int n = 1; n <= terms; ++n) factor[n] = piece * fraction<Real>(1, n);
  for (int first = 0; first < size; first += block_columns) {
    for (int j = 0; j < block_columns; ++j) fill(x[first + j], constant<Real>(0));
    for (int n = terms; n >= 1; --n) {
      for (int column = first; column < first + block_columns; ++column) {  // independent, so they overlap
        x[column][column] += constant<Real>(1);
        const Moments<K, Real> rate = apply_generator(p, turn, x[column]);
        x[column][0] = constant<Real>(0);
        GYROPUSH_UNROLL
        for (int row = 1; row < size; ++row) x[column][row] = rate[row] * factor[n];
      }
    }
  }
}

/// The same at order 2, as X = M (X + piece^n / n! I). So few terms cannot underflow, and that saves
/// scaling each of them.
template <class Real>
GYROPUSH_INLINE void fill_linear_taylor(const Problem<1, Real>& p, const Real& turn, const Real& piece,
                                        LaneMatrix<1, Real>& x) {
  constexpr int terms = taylor_terms<Real>(scaled_radius<Real>(1));
  Array<Real, terms + 1> coefficient;
  coefficient[1] = piece;
  GYROPUSH_UNROLL
  for (int n = 2; n <= terms; ++n) coefficient[n] = coefficient[n - 1] * (piece * fraction<Real>(1, n));
  static_for<0, block_columns>([&](auto column) { fill(x[decltype(column)::value], empty_sum<Real>()); });
  GYROPUSH_UNROLL
  for (int n = terms; n >= 1; --n) {
    static_for<0, block_columns>([&](auto index) {
      constexpr int column = decltype(index)::value;
      x[column][column] += coefficient[n];
      x[column] = apply_generator < 1, column == 0 > (p, turn, x[column]);
    });
  }
}

/// X (X + 2 I) at order 2.
template <class Real>
GYROPUSH_INLINE LaneMatrix<1, Real> linear_square(const LaneMatrix<1, Real>& x) {
  LaneMatrix<1, Real> squared;
  static_for<0, block_columns>([&](auto index) {
    constexpr int j = decltype(index)::value;
    squared[j][0] = constant<Real>(0);
    GYROPUSH_UNROLL
    for (int i = 1; i < block_columns; ++i) {
      squared[j][i] = j == 0 ? x[0][i] + x[0][i] : empty_sum<Real>();
      GYROPUSH_UNROLL
      for (int k = 1; k < block_columns; ++k)
        squared[j][i] += x[k][i] * (k == j ? x[j][k] + constant<Real>(2) : x[j][k]);
    }
  });
  return squared;
}

/// One register block of 2 X + X^2, in the lanes of `wanted`.
template <int Rows, class Real, int D>
GYROPUSH_INLINE void square_block(const Array<Array<Real, D>, D>& x, Array<Array<Real, D>, D>& squared,
                                  int first_row, int first_column, const Mask<Real>& wanted) {
  Array<Array<Real, Rows>, block_columns> sum;
  const auto each = [](auto body) {
    GYROPUSH_UNROLL
    for (int j = 0; j < block_columns; ++j) {
      GYROPUSH_UNROLL
      for (int i = 0; i < Rows; ++i) body(i, j);
    }
  };
  each([&](int i, int j) { sum[j][i] = x[first_column + j][first_row + i] * constant<Real>(2); });
  for (int k = 1; k < D; ++k) {
    each([&](int i, int j) { sum[j][i] += x[k][first_row + i] * x[first_column + j][k]; });
  }
  each([&](int i, int j) {
    squared[first_column + j][first_row + i] = select(wanted, sum[j][i], x[first_column + j][first_row + i]);
  });
}

/// Rows is the height of a register block.
template <int Rows, class Real, int D>
GYROPUSH_INLINE void square(const Array<Array<Real, D>, D>& x, Array<Array<Real, D>, D>& squared,
                            const Mask<Real>& wanted) {
  constexpr int remainder = (D - 1) % Rows;
  for (int column = 0; column < D; column += block_columns) {
    for (int row = 1; row + Rows <= D; row += Rows) square_block<Rows>(x, squared, row, column, wanted);
    if constexpr (remainder > 0) square_block<remainder>(x, squared, D - remainder, column, wanted);
  }
}

/// Rows 1 to 4 of (I + X)^(2^n) e1.
template <int K, class Real>
GYROPUSH_INLINE State<Real> apply_repeatedly(const LaneMatrix<K, Real>& x) {
  constexpr int size = monomial_count(K);
  Moments<K, Real> u = x[0];
  for (int n = 1; n < 1 << vector_squarings(K); ++n) {
    Moments<K, Real> next;
    GYROPUSH_UNROLL
    for (int row = 1; row < size; ++row) next[row] = u[row] + x[0][row];
    const auto add_column = [&](int k) {
      GYROPUSH_UNROLL
      for (int row = 1; row < size; ++row) next[row] += x[k][row] * u[k];
    };
    if constexpr (K == 1) {
      static_for<1, size>([&](auto k) { add_column(decltype(k)::value); });
    } else {
      for (int k = 1; k < size; ++k) add_column(k);
    }
    GYROPUSH_UNROLL
    for (int row = 1; row < size; ++row) u[row] = next[row];
  }
  return {u[1], u[2], u[3], u[4]};
}

/// `scratch` is two matrices. Order 2 stays in registers and needs none.
template <int K, int Rows, class Real>
GYROPUSH_KERNEL_BODY State<Real> solve_by_squaring(const Problem<K, Real>& p,
                                                   const TimeScale<Scalar<Real>>& time,
                                                   LaneMatrix<K, Real>* scratch) {
  const Halving<Real> plan = plan_halving(p, time.duration, scaled_radius<Real>(K), vector_squarings(K));
  Real done = constant<Real>(vector_squarings(K));
  if constexpr (K == 1) {
    LaneMatrix<K, Real> x;
    fill_linear_taylor(p, Real(time.turn), plan.piece, x);
    // While all lanes go on, none has to be kept as it is.
    for (; !any(done >= plan.count); done += constant<Real>(1)) x = linear_square(x);
    for (; any(done < plan.count); done += constant<Real>(1)) {
      const LaneMatrix<K, Real> squared = linear_square(x);
      static_for<0, 20>([&](auto index) {
        constexpr int n = decltype(index)::value;
        x[n / 4][1 + n % 4] = select(done < plan.count, squared[n / 4][1 + n % 4], x[n / 4][1 + n % 4]);
      });
    }
    return apply_repeatedly<K>(x);
  } else {
    fill_taylor(p, Real(time.turn), plan.piece, scratch[0]);
    int current = 0;
    for (; any(done < plan.count); done += constant<Real>(1), current = 1 - current) {
      square<Rows>(scratch[current], scratch[1 - current], done < plan.count);
    }
    return apply_repeatedly<K>(scratch[current]);
  }
}

}  // namespace gyropush::detail
