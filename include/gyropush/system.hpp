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
  bool is_supported = true;  ///< False if it is older than any that the kernels were built for.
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

/// Why the current device cannot run this build's kernels; empty if it can. It gives that device a context.
std::string device_problem();

/// Makes a device the calling thread's for a while. Unlike a second select_device, going back gives the
/// earlier device no context if it had none, and so takes none of its memory.
class DeviceScope {
 public:
  explicit DeviceScope(int index);
  DeviceScope(const DeviceScope&) = delete;
  DeviceScope& operator=(const DeviceScope&) = delete;
  DeviceScope(DeviceScope&&) = delete;
  DeviceScope& operator=(DeviceScope&&) = delete;
  ~DeviceScope();

 private:
  void* context_before_ = nullptr;
};

/// The instruction sets that were built and that this CPU runs. The last is the one used by default.
std::vector<Simd> available_simd();

/// The number of CPU threads used by default.
int default_threads();

}  // namespace gyropush
