#pragma once

#include "kernels/fields/launchers.hpp"
#include "kernels/runtime/chunk.hpp"

namespace gyropush::detail {

/// Boris's method and the guiding-centre pusher on one device. They need no workspace.
class ClassicalSteps {
 public:
  template <class S>
  Needs prepare(const ClassicalPlan<S>& /*plan*/, const Job<S>& job) {
    return {.instructions_each =
                steps_a_launch * GuidingCentre<S>::stages * instructions_of_jet(job.field, 0)};
  }
  template <class S>
  Needs prepare(const SpatialKickPlan<S>& /*plan*/, const Job<S>& job) {
    return {.instructions_each = steps_a_launch * (300 + instructions_of_values(job.points))};
  }

  template <class S>
  void take_steps(const ClassicalPlan<S>& plan, const ChunkRun<S>& run);
  template <class S>
  void take_steps(const SpatialKickPlan<S>& plan, const ChunkRun<S>& run);

 private:
  static constexpr std::int64_t steps_a_launch = 256;
};

}  // namespace gyropush::detail
