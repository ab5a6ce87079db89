// Scaling and squaring by a warp or a block. The matrix X = exp(M t) - I lives in shared memory, and each
// thread computes a tile of the next X in registers. That makes one matrix enough: even at order 5 it fits
// the 48 KB that every GPU grants without asking.
#pragma once

#include "kernels/lleei/device_pattern.hpp"
#include "kernels/runtime/launch.cuh"
#include "lleei/squaring.hpp"

namespace gyropush::detail {

/// The number of nonzeros of M, which sizes the shared memory. The launcher checks it against the pattern.
GYROPUSH_HOST_DEVICE constexpr int nonzero_count(int degree) {
  if (degree <= 2) return degree == 1 ? 12 : 66;
  return degree == 3 ? 218 : 560;
}

template <int K, class Real>
class Team {
 public:
  static constexpr int size = monomial_count(K);
  static constexpr int tile = K == 2 ? 3 : 5;
  static constexpr int side = size / tile;  ///< The tiles form a square of this side.
  static constexpr int threads = (side * side + 31) / 32 * 32;
  static constexpr int per_block = threads == 32 ? block_threads / 32 : 1;
  static constexpr int terms = taylor_terms<Real>(scaled_radius<Real>(K));

  struct Shared {
    Array<Array<Real, size>, size> x;
    Array<Real, nonzero_count(K)> entries;
    Array<Real, parameter_count(K)> parameters;
    Array<Array<Real, size>, 2> vectors;
    Problem<K, Real> problem;
    int squarings;  ///< Negative if the particle does not move.
  };

  __device__ Team(Shared& shared, const PatternView& pattern)
      : shared_(shared), pattern_(pattern), member_(static_cast<int>(threadIdx.x) % threads) {}

  [[nodiscard]] __device__ bool is_leader() const { return member_ == 0; }

  __device__ static void synchronize() {
    if constexpr (threads == 32) {
      __syncwarp();
    } else {
      __syncthreads();
    }
  }

  /// From the shared parameters, which all must see already. Returns rows 1 to 4 of exp(duration M) e1.
  __device__ State<Real> exponentiate(int squarings) {
    for (int e = member_; e < pattern_.entries; e += threads) {
      shared_.entries[e] = pattern_.entry(e, shared_.parameters.items);
    }
    Tile next{};
    replace(next);
    for (int n = terms; n >= 1; --n) {
      if (has_tile()) horner(next, n);
      replace(next);
    }
    for (int n = vector_squarings(K); n < squarings; ++n) {
      if (has_tile()) square(next);
      replace(next);
    }
    return apply_repeatedly();
  }

 private:
  using Tile = Array<Array<Real, tile>, tile>;

  // A tile's rows and columns are spread out, so that neighbouring threads read neighbouring banks.
  [[nodiscard]] __device__ bool has_tile() const { return member_ < side * side; }
  [[nodiscard]] __device__ int row(int i) const { return member_ / side + side * i; }
  [[nodiscard]] __device__ int column(int j) const { return member_ % side + side * j; }

  template <class Body>
  __device__ static void each(Body body) {
    GYROPUSH_UNROLL
    for (int i = 0; i < tile; ++i) {
      GYROPUSH_UNROLL
      for (int j = 0; j < tile; ++j) body(i, j);
    }
  }

  __device__ void replace(const Tile& next) {
    synchronize();  // all have read the old X
    if (has_tile()) each([&](int i, int j) { shared_.x[row(i)][column(j)] = next[i][j]; });
    synchronize();  // all see the new one
  }

  /// M (I + X) / n, with M sparse.
  __device__ void horner(Tile& next, int n) const {
    each([&](int i, int j) { next[i][j] = 0; });
    GYROPUSH_UNROLL
    for (int i = 0; i < tile; ++i) {
      for (int e = pattern_.row_start[row(i)]; e < pattern_.row_start[row(i) + 1]; ++e) {
        const int k = pattern_.column[e];
        const Real entry = shared_.entries[e];
        GYROPUSH_UNROLL
        for (int j = 0; j < tile; ++j) {
          next[i][j] += entry * shared_.x[k][column(j)];
          if (k == column(j)) next[i][j] += entry;
        }
      }
    }
    const Real factor = fraction<Real>(1, n);
    each([&](int i, int j) { next[i][j] *= factor; });
  }

  /// 2 X + X^2
  __device__ void square(Tile& next) const {
    each([&](int i, int j) { next[i][j] *= 2; });
    for (int k = 1; k < size; ++k) {
      each([&](int i, int j) { next[i][j] += shared_.x[row(i)][k] * shared_.x[k][column(j)]; });
    }
  }

  __device__ State<Real> apply_repeatedly() {
    constexpr int products = 1 << vector_squarings(K);
    if (member_ < size) shared_.vectors[0][member_] = member_ == 0 ? 1 : 0;
    synchronize();
    for (int n = 0; n < products; ++n) {
      if (member_ < size) {
        const Array<Real, size>& u = shared_.vectors[n % 2];
        Real sum = u[member_];
        for (int k = 0; k < size; ++k) sum += shared_.x[member_][k] * u[k];
        shared_.vectors[1 - n % 2][member_] = sum;
      }
      synchronize();
    }
    const Array<Real, size>& u = shared_.vectors[products % 2];
    return {u[1], u[2], u[3], u[4]};
  }

  Shared& shared_;
  PatternView pattern_;
  int member_;
};

}  // namespace gyropush::detail
