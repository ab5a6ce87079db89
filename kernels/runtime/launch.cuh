#pragma once

#include <cstdint>
#include <type_traits>

#include "kernels/runtime/graph_launcher.hpp"

namespace gyropush::detail {

__device__ inline int thread_index() { return static_cast<int>(blockIdx.x * blockDim.x + threadIdx.x); }

template <class... Parameters>
void launch_blocks(void (*kernel)(Parameters...), int blocks, int threads, LaunchQueue queue,
                   const std::type_identity_t<Parameters>&... arguments) {
  if (queue.graph != nullptr) {
    const auto load = [](void* function) {
      cudaFuncAttributes attributes{};
      return cudaFuncGetAttributes(&attributes, reinterpret_cast<void (*)(Parameters...)>(function));
    };
    return queue.graph->add({reinterpret_cast<void*>(kernel), load, blocks, threads},
                            {std::as_bytes(std::span(&arguments, 1))...});
  }
  cudaLaunchConfig_t config{};
  config.gridDim = dim3(static_cast<unsigned>(blocks));
  config.blockDim = dim3(static_cast<unsigned>(threads));
  config.stream = queue.stream;
  check_cuda(cudaLaunchKernelEx(&config, kernel, arguments...), "launching a kernel");
}

/// At least a thread for each of `count` items, of which there is at least one.
template <class... Parameters>
void launch(void (*kernel)(Parameters...), int count, LaunchQueue queue,
            const std::type_identity_t<Parameters>&... arguments) {
  launch_blocks(kernel, (count + block_threads - 1) / block_threads, block_threads, queue, arguments...);
}

}  // namespace gyropush::detail
