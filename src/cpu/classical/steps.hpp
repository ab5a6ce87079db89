#pragma once

#include "cpu/runtime/tile_run.hpp"

namespace gyropush::detail {

template <class S>
void take_steps(const ClassicalPlan<S>& plan, TileRun<S>& run) {
  Tile<S>& tile = *run.tile;
  const int stages = plan.by_guiding_centre ? GuidingCentre<S>::stages : Kick<S>::stages;
  for (std::int64_t step = 0; step < run.steps; ++step) {
    for (int stage = before_first_stage; stage < stages; ++stage) {
      if (stage != before_first_stage) run.find_jets(tile.stages.probe.x, tile.stages.probe.y, 0);
      run.kernels->template in<S>().classical_stage(plan, stage, tile);
    }
    if (!run.commit(plan.rules, plan.duration)) return;
  }
}

}  // namespace gyropush::detail
