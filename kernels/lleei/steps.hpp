#pragma once

#include "kernels/lleei/cublas_engine.hpp"

namespace gyropush::detail {

/// LLEEI on one device: three kernels a step, or cuBLAS's many.
class LleeiSteps {
 public:
  /// Allocates what the plan needs besides the workspace.
  template <class S>
  Needs prepare(const LleeiPlan<S>& plan, const Job<S>& job);

  template <class S>
  void take_steps(const LleeiPlan<S>& plan, const ChunkRun<S>& run);

 private:
  DevicePatterns patterns_;
  std::unique_ptr<CublasEngine> cublas_;
  int turn_ = 0;
};

}  // namespace gyropush::detail
