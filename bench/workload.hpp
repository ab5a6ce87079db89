// What the benchmarks share: the paper's Example 3, and the timing of a push.
#pragma once

#include <benchmark/benchmark.h>

#include <array>
#include <functional>
#include <string>

#include "gyropush/gyropush.hpp"

namespace gyropush::bench {

/// The instruction set that the rivals were built for, and that the library is asked to use.
inline constexpr Simd simd = Simd::GYROPUSH_BENCH_SIMD;

struct Regime {
  const char* name;
  double epsilon;
  double dt;
};
inline constexpr Regime usual{"usual", 0x1p-8, 1};
inline constexpr std::array regimes{usual, Regime{"long", 0x1p-12, 512}, Regime{"short", 0x1p-4, 0x1p-4}};

inline Maxwellian cells_ensemble(std::int64_t count) {
  return {.count = count, .x_min = -3.14159, .x_max = 3.14159, .y_min = -1, .y_max = 1};
}

inline Field cells_field() { return Field::potential("exp(-y^2) * cos(x)"); }

struct Workload {
  Regime regime = usual;
  Options options{};
  std::int64_t count = 1024;
  Memory memory = Memory::host;
  bool single_precision = false;
  std::function<Field()> field = cells_field;
  std::int64_t steps = 1;  ///< In each push.
};

inline Options on_one_core(int order, Engine engine = Engine::automatic) {
  return {.order = order, .engine = engine, .threads = 1, .simd = simd};
}

/// Registers the timing of one whole step: jets, engine and commit.
void add_push(const std::string& name, const Workload& workload);

void add_throughput_benchmarks();
void add_step_benchmarks();

}  // namespace gyropush::bench
