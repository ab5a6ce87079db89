#include "cpu/runtime/batch.hpp"
#include "lleei/lane_squaring.hpp"

namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE {
namespace {

/// A block of this height and five columns fills the vector registers: 32 with AVX-512, otherwise 16.
constexpr int block_rows = sizeof(Batch<double>) == 64 ? 5 : 2;

template <int K, class S>
[[gnu::flatten, gnu::noinline]] void square_tile(const StepRules<S>& rules, Tile<S>& tile, void* scratch) {
  static_assert(2 * sizeof(LaneMatrix<K, Batch<S>>) <= squaring_scratch_bytes);
  const TimeScale<S> time = rules.time;  // a copy, which the stores cannot change
  for (int first = 0; first < tile.count; first += lanes<S>) {
    const Problem<K, Batch<S>> p = load_problem<K, Batch<S>>(tile, first, time);
    const State<Batch<S>> change =
        solve_by_squaring<K, block_rows>(p, time, static_cast<LaneMatrix<K, Batch<S>>*>(scratch));
    store_step(tile, first, make_increment(p, change, time, rules.check), rules.check);
  }
}

}  // namespace

template <class S>
void squaring(int degree, const StepRules<S>& rules, Tile<S>& tile, void* scratch) {
  with_constant<1, max_unrolled_degree>(
      degree, [&](auto index) { square_tile<decltype(index)::value>(rules, tile, scratch); });
}

template void squaring(int, const StepRules<float>&, Tile<float>&, void*);
template void squaring(int, const StepRules<double>&, Tile<double>&, void*);

}  // namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE
