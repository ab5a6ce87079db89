// Scaling and squaring by a team of threads. The matrix X = exp(M t) - I lives in shared memory, and each
// thread computes a tile of the next X in registers. That makes one matrix enough: even at order 5 it fits
// the 48 KB that every GPU grants without asking.
#pragma once

#include "kernels/runtime/launch.cuh"
#include "lleei/team_layout.hpp"

namespace gyropush::detail {

template <int K, class Real>
class Team {
 public:
  static constexpr int size = team_layout(K).size;
  static constexpr int threads = team_layout(K).threads;
  static constexpr int per_block = threads < lanes_a_warp ? 8 : 1;
  /// On a multiprocessor. It bounds the registers.
  static constexpr int least_blocks = K == 2 ? 5 : K == 3 ? 8 : 2;

  struct Shared {
    /// At order 3 a tile reaches one column beyond the matrix, and another keeps rows in different banks.
    Array<Array<Real, K == 2 ? size + 2 : size>, size> x;
    Array<Real, team_layout(K).entries> entries;
    Array<Real, parameter_count(K)> parameters;
    Array<Array<Real, size>, 2> vectors;
    Problem<K, Real> problem;
    int squarings;  ///< Negative if the particle does not move.
  };

  __device__ Team(Shared& shared, const TeamPattern& pattern)
      : shared_(shared), pattern_(pattern), member_(static_cast<int>(threadIdx.x) % threads) {
    GYROPUSH_UNROLL
    for (int i = 0; i < tile_rows; ++i) rows_[i] = has_tile() ? pattern.rows[i * down + member_ / across] : 0;
    // Row 0 is the identity's, for Horner's rule. The squarings never read it.
    for (int j = member_; j < across * tile_columns; j += threads) shared.x[0][j] = j == 0 ? 1 : 0;
  }

  [[nodiscard]] __device__ bool is_leader() const { return member_ == 0; }

  __device__ void synchronize() const {
    if constexpr (per_block > 1) {
      __syncwarp(((1U << threads) - 1) << (threadIdx.x % lanes_a_warp - member_));
    } else {
      __syncthreads();
    }
  }

  /// From the shared parameters, which all must see already. Returns rows 1 to 4 of exp(duration M) e1.
  __device__ State<Real> exponentiate(int squarings) {
    for (int e = member_; e < entry_count; e += threads) {
      const auto part = [&](TeamPattern::Term term) {
        return term.weight * shared_.parameters[term.parameter];
      };
      shared_.entries[e] = part(pattern_.terms[e][0]) + part(pattern_.terms[e][1]);
    }
    Tile next{};
    for (int n = terms; n >= 1; --n) {
      replace<true>(next);
      if (has_tile()) horner(next, n);
    }
    replace(next);
    for (int n = vector_squarings(K); n < squarings; ++n) {
      if (has_tile()) square(next);
      replace(next);
    }
    return apply_repeatedly();
  }

 private:
  static constexpr int tile_rows = team_layout(K).tile_rows;
  static constexpr int tile_columns = team_layout(K).tile_columns;
  static constexpr int down = team_layout(K).down;
  static constexpr int across = team_layout(K).across;
  static constexpr int entry_count = team_layout(K).entries;
  static constexpr int terms = taylor_terms<Real>(scaled_radius<Real>(K));
  static_assert(size == monomial_count(K) && down * tile_rows >= size - 1 && across * tile_columns >= size);

  using Tile = Array<Array<Real, tile_columns>, tile_rows>;

  [[nodiscard]] __device__ bool has_tile() const { return member_ < down * across; }
  /// A tile's columns are spread out, so that neighbouring threads read neighbouring banks.
  [[nodiscard]] __device__ int column(int j) const { return member_ % across + across * j; }

  template <class Body>
  __device__ static void each(Body body) {
    GYROPUSH_UNROLL
    for (int i = 0; i < tile_rows; ++i) {
      GYROPUSH_UNROLL
      for (int j = 0; j < tile_columns; ++j) body(i, j);
    }
  }

  template <bool WithIdentity = false>
  __device__ void replace(const Tile& next) {
    synchronize();  // all have read the old matrix
    each([&](int i, int j) {
      if (rows_[i] != 0) shared_.x[rows_[i]][column(j)] = next[i][j];
    });
    GYROPUSH_UNROLL
    for (int i = 0; WithIdentity && i < tile_rows; ++i) {
      if (rows_[i] != 0 && rows_[i] % across == column(0)) shared_.x[rows_[i]][rows_[i]] += 1;
    }
    synchronize();  // all see the new one
  }

  /// M / n times the matrix, with M sparse.
  __device__ void horner(Tile& next, int n) const {
    each([&](int i, int j) { next[i][j] = 0; });
    GYROPUSH_UNROLL
    for (int i = 0; i < tile_rows; ++i) {
      for (int e = pattern_.row_start[rows_[i]]; e < pattern_.row_start[rows_[i] + 1]; ++e) {
        const int k = pattern_.column[e];
        const Real entry = shared_.entries[e];
        GYROPUSH_UNROLL
        for (int j = 0; j < tile_columns; ++j) next[i][j] += entry * shared_.x[k][column(j)];
      }
    }
    const Real factor = fraction<Real>(1, n);
    each([&](int i, int j) { next[i][j] *= factor; });
  }

  /// 2 X + X^2
  __device__ void square(Tile& next) const {
    each([&](int i, int j) { next[i][j] *= 2; });
    for (int k = 1; k < size; ++k) {
      each([&](int i, int j) { next[i][j] += shared_.x[rows_[i]][k] * shared_.x[k][column(j)]; });
    }
  }

  __device__ State<Real> apply_repeatedly() {
    constexpr int products = 1 << vector_squarings(K);
    for (int row = member_; row < size; row += threads)
      shared_.vectors[0][row] = shared_.vectors[1][row] = row == 0 ? 1 : 0;
    synchronize();
    for (int n = 0; n < products; ++n) {
      const Array<Real, size>& u = shared_.vectors[n % 2];
      for (int row = member_ + 1; row < size; row += threads) {
        Real sum = u[row];
        for (int k = 0; k < size; ++k) sum += shared_.x[row][k] * u[k];
        shared_.vectors[1 - n % 2][row] = sum;
      }
      synchronize();
    }
    const Array<Real, size>& u = shared_.vectors[products % 2];
    return {u[1], u[2], u[3], u[4]};
  }

  Shared& shared_;
  const TeamPattern& pattern_;
  int member_;
  Array<int, tile_rows> rows_;
};

}  // namespace gyropush::detail
