// Takes the place of kernels/ in a build without CUDA.
#include "backend/device_kernels.hpp"
#include "gyropush/error.hpp"
#include "gyropush/system.hpp"

namespace gyropush {

CudaInfo cuda_info() { return {false, {}, "this build of gyropush has no CUDA back end"}; }

int current_device() { return detail::device().index(); }
void select_device(int /*index*/) { detail::device(); }
std::string device_problem() { return cuda_info().problem; }

DeviceScope::DeviceScope(int index) { select_device(index); }
DeviceScope::~DeviceScope() = default;

const detail::Device& detail::device() { throw BackendUnavailable(cuda_info().problem); }

template <class S>
const detail::DeviceKernels<S>& detail::device_kernels() {
  throw BackendUnavailable(cuda_info().problem);
}
template const detail::DeviceKernels<float>& detail::device_kernels();
template const detail::DeviceKernels<double>& detail::device_kernels();

}  // namespace gyropush
