// Takes the place of kernels/ in a build without CUDA.
#include "base/device.hpp"
#include "gyropush/error.hpp"
#include "gyropush/system.hpp"

namespace gyropush {

CudaInfo cuda_info() { return {false, {}, "this build of gyropush has no CUDA back end"}; }

int current_device() { return detail::device().index(); }
void select_device(int /*index*/) { detail::device(); }

const detail::Device& detail::device() { throw BackendUnavailable(cuda_info().problem); }

}  // namespace gyropush
