#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "gyropush/options.hpp"

namespace gyropush {

/// Returns the version of the library, such as "0.1.0".
std::string_view version();

/// One GPU of the machine.
struct DeviceInfo {
  std::string name;
  int compute_capability = 0;  ///< As in 80 for sm_80.
  std::size_t memory_bytes = 0;
  bool is_supported = true;  ///< False if it is older than any that the kernels were built for.
};

/// Whether the library has the CUDA back end, and which GPUs it can see.
struct CudaInfo {
  bool built = false;
  std::vector<DeviceInfo> devices;
  std::string problem;  ///< Why there is no device, if there is none.
};

/// Lists the GPUs of the machine. It does not throw if there is no driver, but says so in the result.
CudaInfo cuda_info();

/// Makes this GPU the calling thread's device, as cudaSetDevice does. It serves programs that include no CUDA
/// header.
void select_device(int index);
/// Returns the index of the calling thread's device.
int current_device();

/// Returns why the current device cannot run this build's kernels, or an empty text if it can. The call gives
/// that device a context.
std::string device_problem();

/// Makes a device the calling thread's for a while. Unlike a second select_device, going back gives the
/// earlier device no context if it had none, and so takes none of its memory.
class DeviceScope {
 public:
  /// Makes the GPU with this index the current one, until the scope ends.
  explicit DeviceScope(int index);
  DeviceScope(const DeviceScope&) = delete;
  DeviceScope& operator=(const DeviceScope&) = delete;
  DeviceScope(DeviceScope&&) = delete;
  DeviceScope& operator=(DeviceScope&&) = delete;
  ~DeviceScope();

 private:
  void* context_before_ = nullptr;
};

/// Returns the instruction sets that were built and that this CPU runs. The last one is used by default.
std::vector<Simd> available_simd();

/// Returns the number of CPU threads that a push uses by default.
int default_threads();

}  // namespace gyropush
