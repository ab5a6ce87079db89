// Comparisons that are compiled here, with the flags of the library's own SIMD code.
#pragma once

#include <benchmark/benchmark.h>

#include "workload.hpp"

namespace gyropush::bench {

/// Times Eigen's exp() alone, on matrices that are already filled and balanced.
void time_eigen_exp(benchmark::State& state, int order, const Regime& regime, bool fixed_size);

/// Times an order-4 step in Example 3's potential, compiled as a functor on SIMD Taylor numbers.
void time_compiled_field(benchmark::State& state);

}  // namespace gyropush::bench
