#include "cpu/runtime/batch.hpp"

namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE {
namespace {

template <class S>
Vector2<Batch<S>> load_pair(const Vector2<Array<S, tile_size>>& rows, int first) {
  return {load(rows.x, first), load(rows.y, first)};
}

template <class S>
void store_pair(Vector2<Array<S, tile_size>>& rows, int first, const Vector2<Batch<S>>& value) {
  store(rows.x, first, value.x);
  store(rows.y, first, value.y);
}

template <class S, class Method>
void run_stage(const Method& method, int stage, Tile<S>& tile) {
  for (int first = 0; first < tile.count; first += lanes<S>) {
    const State<Batch<S>> state = load(tile.state, first);
    Stages<Batch<S>> work{load_pair(tile.stages.probe, first), load_pair(tile.stages.first_field, first),
                          load_pair(tile.stages.field_sum, first)};
    if (stage == before_first_stage) {
      method.begin(state, work);
      store_pair(tile.stages.probe, first, work.probe);
      continue;
    }
    const State<Batch<S>> change =
        method.advance(stage, state, {load(tile.jets[0], first), load(tile.jets[1], first)}, work);
    if (stage + 1 == Method::stages) {
      store(tile.change, first, change);
      store(tile.excess, first, Batch<S>(0));
    } else {
      store_pair(tile.stages.probe, first, work.probe);
      store_pair(tile.stages.first_field, first, work.first_field);
      store_pair(tile.stages.field_sum, first, work.field_sum);
    }
  }
}

}  // namespace

template <class S>
[[gnu::flatten]] void classical_stage(const ClassicalPlan<S>& plan, int stage, Tile<S>& tile) {
  // A copy, so that the compiler knows that the stores leave it alone.
  plan.with_scheme([&](const auto scheme) { run_stage(scheme, stage, tile); });
}

template void classical_stage(const ClassicalPlan<float>&, int, Tile<float>&);
template void classical_stage(const ClassicalPlan<double>&, int, Tile<double>&);

}  // namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE
