#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "gyropush/options.hpp"

namespace gyropush {

std::string_view version();

struct DeviceInfo {
  std::string name;
  int compute_capability = 0;  ///< As in 80 for sm_80.
  std::size_t memory_bytes = 0;
};

struct CudaInfo {
  bool built = false;
  std::vector<DeviceInfo> devices;
  std::string problem;  ///< Why there is no device, if there is none.
};

CudaInfo cuda_info();

/// Makes this the calling thread's device, as cudaSetDevice does, for programs that include no CUDA.
void select_device(int index);
int current_device();

/// The instruction sets that were built and that this CPU runs. The last is the one used by default.
std::vector<Simd> available_simd();

/// The number of CPU threads used by default.
int default_threads();

}  // namespace gyropush
