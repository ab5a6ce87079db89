// Scaling and squaring with a whole matrix to each SIMD lane.
#pragma once

#include "lleei/linear_squaring.hpp"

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
    for (int k = 1; k < size; ++k) {
      GYROPUSH_UNROLL
      for (int row = 1; row < size; ++row) next[row] += x[k][row] * u[k];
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
  if constexpr (K == 1) {
    return LinearSquaring<Real>(p, Real(time.turn)).solve(time.duration);
  } else {
    const Halving<Real> plan = plan_halving(p, time.duration, scaled_radius<Real>(K), vector_squarings(K));
    Real done = constant<Real>(vector_squarings(K));
    fill_taylor(p, Real(time.turn), plan.piece, scratch[0]);
    int current = 0;
    for (; any(done < plan.count); done += constant<Real>(1), current = 1 - current) {
      square<Rows>(scratch[current], scratch[1 - current], done < plan.count);
    }
    return apply_repeatedly<K>(scratch[current]);
  }
}

}  // namespace gyropush::detail
