#pragma once

#include "cpu/runtime/tile_run.hpp"

namespace gyropush::detail {

template <class S>
void take_steps(const LleeiPlan<S>& plan, TileRun<S>& run);

}  // namespace gyropush::detail
