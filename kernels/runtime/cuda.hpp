// What the host side of the back end shares. It needs no nvcc.
#pragma once

#include <cuda_runtime.h>

#include "gyropush/detail/message.hpp"

namespace gyropush::detail {

inline constexpr int block_threads = 128;

inline void check_cuda(cudaError_t error, const char* doing) {
  if (error == cudaSuccess) return;
  cudaGetLastError();  // so that the caller's next check does not find this error again
  throw DeviceError(concatenate("CUDA failed while ", doing, ": ", cudaGetErrorString(error)));
}

inline void wait_for(cudaStream_t stream, const char* doing) {
  check_cuda(cudaStreamSynchronize(stream), doing);
}

}  // namespace gyropush::detail
