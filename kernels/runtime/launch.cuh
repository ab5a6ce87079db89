#pragma once

#include <cuda_runtime.h>

#include <cstdint>

#include "gyropush/detail/message.hpp"

namespace gyropush::detail {

inline constexpr int block_threads = 128;

inline void check_cuda(cudaError_t error, const char* doing) {
  if (error == cudaSuccess) return;
  cudaGetLastError();  // so that the caller's next check does not find this error again
  throw DeviceError(concatenate("CUDA failed while ", doing, ": ", cudaGetErrorString(error)));
}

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
