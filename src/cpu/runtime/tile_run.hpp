#pragma once

#include "cpu/fields/host_jets.hpp"

namespace gyropush::detail {

/// A loaded tile, and what a method needs to take it through its steps.
template <class S>
struct TileRun {
  const CpuKernels* kernels;
  const FieldData<S>* field;
  std::int64_t first;  ///< The index of its first particle in the push.
  std::int64_t steps;
  const ParticleView<S>* particles;
  Tile<S>* tile;
  Tile<double>* spare_tile;
  void* scratch;
  ThreadProgress* progress;
  TileTally tally{};

  /// Into the tile's jets.
  void find_jets(const typename Tile<S>::Row& x, const typename Tile<S>::Row& y, int degree) const {
    host_jets(*kernels, *field,
              {x.items, y.items, first, tile->count, degree, tile->jets[0].items, tile_size});
  }

  /// Takes the step that the tile holds. Returns whether any particle is still moving.
  bool commit(const StepRules<S>& rules, double duration) {
    const bool any_moving = kernels->in<S>().commit(rules, *tile, tally);
    if (particles->time.data == nullptr && particles->z.data == nullptr) return any_moving;
    for (int i = 0; i < tile->count; ++i) {
      if (is_moving(tile->status[i])) coast(*particles, i, duration);
    }
    return any_moving;
  }
};

}  // namespace gyropush::detail
