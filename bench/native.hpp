// Comparisons that are compiled here, with the flags of the library's own SIMD code.
#pragma once

#include <benchmark/benchmark.h>

#include "workload.hpp"

namespace gyropush::bench {

/// Times Eigen's exp() alone, on matrices that are already filled and balanced.
void time_eigen_exp(benchmark::State& state, int order, const Regime& regime, bool fixed_size);

/// Example 3's potential as a functor on SIMD Taylor numbers, with no interpreter. Order 4, double.
Field compiled_cells_field();

}  // namespace gyropush::bench
