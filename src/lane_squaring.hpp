// Scaling and squaring with a whole matrix to each lane: a SIMD lane at any order, a CUDA thread at order 2.
#pragma once

#include "gyropush/detail/generator.hpp"
#include "squaring.hpp"

namespace gyropush::detail {

/// By columns. Every size, from 5 to 70, is a multiple of 5.
template <int K, class Real>
using LaneMatrix = Array<Moments<K, Real>, monomial_count(K)>;

inline constexpr int block_columns = 5;

/// X = exp(piece M) - I by Horner's rule, five independent columns at a time.
template <int K, class Real>
GYROPUSH_INLINE void fill_taylor(const Problem<K, Real>& p, const Real& turn, const Real& piece,
                                 LaneMatrix<K, Real>& x) {
  constexpr int size = monomial_count(K);
  constexpr int terms = taylor_terms<Real>(scaled_radius(K));
  for (int first = 0; first < size; first += block_columns) {
    GYROPUSH_UNROLL
    for (int j = 0; j < block_columns; ++j) fill(x[first + j], constant<Real>(0));
    for (int n = terms; n >= 1; --n) {
      const Real factor = piece * fraction<Real>(1, n);
      const auto advance = [&](int column) {
        x[column][column] += constant<Real>(1);
        const Moments<K, Real> rate = apply_generator(p, turn, x[column]);
        x[column][0] = constant<Real>(0);
        GYROPUSH_UNROLL
        for (int row = 1; row < size; ++row) x[column][row] = rate[row] * factor;
      };
      if constexpr (K == 1) {
        static_for<0, block_columns>([&](auto column) { advance(decltype(column)::value); });
      } else {
        for (int j = 0; j < block_columns; ++j) advance(first + j);
      }
    }
  }
}

/// One register block of 2 X + X^2, in the lanes of `wanted`. It reads all before it writes.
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
  const auto add_product = [&](int k) {
    each([&](int i, int j) { sum[j][i] += x[k][first_row + i] * x[first_column + j][k]; });
  };
  each([&](int i, int j) { sum[j][i] = x[first_column + j][first_row + i] * constant<Real>(2); });
  if constexpr (D == block_columns) {
    static_for<1, D>([&](auto k) { add_product(decltype(k)::value); });
  } else {
    for (int k = 1; k < D; ++k) add_product(k);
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
  const Halving<Real> plan = plan_halving(p, time.duration, scaled_radius(K), vector_squarings(K));
  Real done = constant<Real>(vector_squarings(K));
  if constexpr (K == 1) {
    LaneMatrix<K, Real> x;
    fill_taylor(p, Real(time.turn), plan.piece, x);
    for (; any(done < plan.count); done += constant<Real>(1)) square_block<4>(x, x, 1, 0, done < plan.count);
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
