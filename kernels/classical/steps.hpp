#pragma once

#include "kernels/runtime/chunk.hpp"

namespace gyropush::detail {

/// Boris's method and the guiding-centre pusher on one device. They need no workspace.
class ClassicalSteps {
 public:
  template <class S>
  Needs prepare(const ClassicalPlan<S>& /*plan*/, Stream /*stream*/) {
    return {};
  }

  template <class S>
  void take_steps(const ClassicalPlan<S>& plan, const ChunkRun<S>& run);

 private:
  static constexpr std::int64_t steps_a_launch = 256;
};

}  // namespace gyropush::detail
