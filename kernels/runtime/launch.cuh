#pragma once

#include <cstdint>

#include "kernels/runtime/cuda.hpp"

namespace gyropush::detail {

__device__ inline int thread_index() { return static_cast<int>(blockIdx.x * blockDim.x + threadIdx.x); }

template <class... Parameters, class... Arguments>
void launch_blocks(void (*kernel)(Parameters...), int blocks, int threads, cudaStream_t stream,
                   const Arguments&... arguments) {
  cudaLaunchConfig_t config{};
  config.gridDim = dim3(static_cast<unsigned>(blocks));
  config.blockDim = dim3(static_cast<unsigned>(threads));
  config.stream = stream;
  check_cuda(cudaLaunchKernelEx(&config, kernel, arguments...), "launching a kernel");
}

/// At least a thread for each of `count` items, of which there is at least one.
template <class... Parameters, class... Arguments>
void launch(void (*kernel)(Parameters...), int count, cudaStream_t stream, const Arguments&... arguments) {
  launch_blocks(kernel, (count + block_threads - 1) / block_threads, block_threads, stream, arguments...);
}

}  // namespace gyropush::detail
