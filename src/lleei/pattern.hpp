// The constant sparsity pattern of A1 and A0, for the kernels that fill a matrix from a table.
#pragma once

#include <vector>

#include "gyropush/detail/problem.hpp"

namespace gyropush::detail {

/// Every entry of M is a sum of whole multiples of these numbers. The jet follows from `first_of_jet` on.
enum Parameter : std::uint8_t { unity, flow_x, flow_y, turn, turned_flow_x, turned_flow_y, first_of_jet };

GYROPUSH_HOST_DEVICE constexpr int parameter_count(int degree) {
  return first_of_jet + 2 * planar_count(degree);
}

/// The parameters of `factor` times M.
template <int K, class S>
GYROPUSH_INLINE void write_parameters(const Problem<K, S>& p, S turn_rate, S factor, S* parameters) {
  constexpr int jet_size = 2 * planar_count(K);
  parameters[unity] = factor;
  parameters[flow_x] = factor * p.wx;
  parameters[flow_y] = factor * p.wy;
  parameters[turn] = factor * turn_rate;
  parameters[turned_flow_x] = factor * turn_rate * p.wx;
  parameters[turned_flow_y] = factor * turn_rate * p.wy;
  GYROPUSH_UNROLL
  for (int n = 0; n < jet_size; ++n) parameters[first_of_jet + n] = factor * p.c[n];
}

/// M(row, column) += weight * parameter
struct PatternTerm {
  int row;
  int column;
  int weight;
  int parameter;
};

/// The terms of the paper's two matrices.
std::vector<PatternTerm> a1_terms(int degree);
std::vector<PatternTerm> a0_terms(int degree);

/// Both matrices in compressed rows. Entry e is the sum of terms term_start[e] to term_start[e + 1].
struct Pattern {
  std::vector<int> row_start;
  std::vector<int> term_start;
  std::vector<PatternTerm> terms;
};

Pattern make_pattern(int degree);

}  // namespace gyropush::detail
