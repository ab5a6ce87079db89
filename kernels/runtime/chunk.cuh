// How every method's kernels begin a step and end a push.
#pragma once

#include "kernels/runtime/chunk.hpp"
#include "kernels/runtime/launch.cuh"

namespace gyropush::detail {

/// Whether the particle takes this step. Call it once for each particle and step.
template <class S>
__device__ bool takes_step(const Chunk<S>& chunk, int i) {
  Status status = chunk.particles.status[i];
  if (chunk.is_first_step && is_moving(status_code<S>(status)) && !is_finite_along_z(chunk.particles, i))
    chunk.particles.status[i] = status = Status::nonfinite;
  if (status == Status::ok || status == Status::inaccurate) return true;
  if (chunk.is_first_step) {
    atomicAdd(&chunk.tally->steps_lost, static_cast<unsigned long long>(chunk.steps_left));
    // The host cannot check device statuses without waiting, so an unknown one is flagged instead.
    if (status > Status::inaccurate) chunk.particles.status[i] = Status::nonfinite;
  }
  return false;
}

/// Call it once for each particle, after its last step.
template <class S>
__device__ void count_if_flagged(const Chunk<S>& chunk, int i) {
  const Status status = chunk.particles.status[i];
  if (status != Status::ok && status <= Status::inaccurate)
    atomicAdd(&chunk.tally->by_status[static_cast<int>(status)], 1ULL);
}

}  // namespace gyropush::detail
