// Throughput against particle count, on all cores and on the GPU if there is one.
#include <cmath>

#include "gyropush/detail/message.hpp"
#include "workload.hpp"

namespace gyropush::bench {
namespace {

/// Roughly what a particle-step costs one CPU core, to leave out counts that would take minutes.
double rough_seconds(Engine engine, int order) {
  const double series = 5e-8 * std::pow(4.5, order - 2);
  if (engine == Engine::automatic) return series;
  return (engine == Engine::squaring ? 1e-7 : 3e-6) * std::pow(10, order - 2);
}

void add_counts(Memory memory, Engine engine, int order, bool single_precision) {
  const double seconds = rough_seconds(engine, order) / (memory == Memory::device ? 200 : default_threads());
  const double budget = engine == Engine::automatic && !single_precision ? 6 : 1.5;
  for (std::int64_t count = 1000; count <= 10'000'000; count *= 10) {
    if (count > 1000 && static_cast<double>(count) * seconds > budget) break;
    add_push(detail::concatenate("throughput/", memory == Memory::host ? "cpu" : "cuda", '/', name(engine),
                                 '/', single_precision ? "single" : "double", '/', order, '/', count),
             {usual, {.order = order, .engine = engine, .simd = simd}, count, memory, single_precision});
  }
}

}  // namespace

void add_throughput_benchmarks() {
  for (const Memory memory : {Memory::host, Memory::device}) {
    if (memory == Memory::device && cuda_info().devices.empty()) continue;
    for (int order = 2; order <= 5; ++order) {
      add_counts(memory, Engine::automatic, order, true);
      for (const Engine engine :
           {Engine::automatic, Engine::squaring, memory == Memory::host ? Engine::eigen : Engine::cublas}) {
        add_counts(memory, engine, order, false);
      }
    }
  }
}

}  // namespace gyropush::bench
