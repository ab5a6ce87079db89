#include "cpu/simd/batch.hpp"

namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE {
namespace {

template <class S>
[[gnu::flatten]] bool commit_tile(const StepRules<S>& rules, Tile<S>& tile, TileTally& tally) {
  const Wall<S> wall_x = rules.wall_x;  // copies, which the stores cannot change
  const Wall<S> wall_y = rules.wall_y;
  const Batch<S> zero(0);
  Batch<S> taken_count = zero;
  Batch<S> worst = zero;
  for (int first = 0; first < tile.count; first += lanes<S>) {
    State<Batch<S>> state = load(tile.state, first);
    Batch<S> status = load(tile.status, first);
    const Increment<Batch<S>> step{load(tile.change, first), load(tile.excess, first)};
    const auto taken = commit(state, status, step, wall_x, wall_y);
    store(tile.state, first, state);
    store(tile.status, first, status);
    taken_count += select(taken, Batch<S>(1), zero);
    worst = larger(worst, select(taken, step.excess, zero));
  }
  alignas(64) Array<Array<S, lanes<S>>, 2> by_lane;
  taken_count.store_aligned(by_lane[0].items);
  worst.store_aligned(by_lane[1].items);
  S taken = 0;
  for (int lane = 0; lane < lanes<S>; ++lane) taken += by_lane[0][lane];
  if (any(worst > Batch<S>(1))) {
    for (int lane = 0; lane < lanes<S>; ++lane) {
      tally.worst_excess = larger<double>(tally.worst_excess, by_lane[1][lane]);
    }
  }
  tally.particle_steps += static_cast<std::int64_t>(taken);
  return taken > 0;
}

template <class S>
constexpr TileKernels<S> table{expression_jets<S>, spline_jets<S>,     action<S>,     split<S>,
                               squaring<S>,        classical_stage<S>, commit_tile<S>};

}  // namespace

extern const CpuKernels kernels;
constinit const CpuKernels kernels{table<float>, table<double>, filter_lines};

}  // namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE
