// Thrust runs on its C++ system here. Like the real algorithms, it first waits for the stream.
#pragma once

#include <cuda_runtime.h>
#include <thrust/execution_policy.h>

namespace thrust::cuda {

struct EmulatedPolicy {
  static auto on(cudaStream_t stream) {
    cudaStreamSynchronize(stream);
    return thrust::device;
  }
};
inline constexpr EmulatedPolicy par;

}  // namespace thrust::cuda
