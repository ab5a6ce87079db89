#pragma once

#include "backend/backend.hpp"
#include "base/buffer.hpp"
#include "cpu/runtime/kernels.hpp"

namespace gyropush::detail {

/// One thread's workspace, and its way of taking a tile through all the steps of a job.
class TilePusher {
 public:
  explicit TilePusher(const CpuKernels& kernels);

  /// Pushes the tile that begins at particle `first`.
  template <class S>
  void push(const Job<S>& job, std::int64_t first, Tally& tally, ThreadProgress& progress);

 private:
  template <PlanarPlan Plan, class S>
  void push(const Plan& plan, const Job<S>& job, const ParticleView<S>& particles, std::int64_t first,
            Tally& tally, ThreadProgress& progress);
  template <class Plan, class S>
  void push(const Plan& plan, const Job<S>& job, const ParticleView<S>& particles, std::int64_t first,
            Tally& tally, ThreadProgress& progress);

  const CpuKernels* kernels_;
  std::unique_ptr<Buffer> tile_;
  std::unique_ptr<Buffer> spare_tile_;
  std::unique_ptr<Buffer> scratch_;
};

}  // namespace gyropush::detail
