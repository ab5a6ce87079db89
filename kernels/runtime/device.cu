#include "gyropush/system.hpp"
#include "kernels/runtime/launchers.cuh"

namespace gyropush {
namespace detail {
namespace {

struct Census {
  int devices = 0;
  std::string problem;
};

/// The devices of a process do not change.
const Census& census() {
  static const Census found = [] {
    int count = 0;  // with no driver the call leaves it unwritten
    const cudaError_t error = cudaGetDeviceCount(&count);
    if (error == cudaSuccess && count > 0) return Census{count, {}};
    cudaGetLastError();
    const char* reason = error == cudaErrorInsufficientDriver
                             ? "the NVIDIA driver is missing, or older than this build's CUDA"
                             : cudaGetErrorString(error == cudaSuccess ? cudaErrorNoDevice : error);
    return Census{0, concatenate("no CUDA device: ", reason)};
  }();
  return found;
}

template <class S>
__global__ void __launch_bounds__(block_threads)
    gather_kernel(const ParticleView<S> from, const ParticleView<S> to) {
  const int i = thread_index();
  if (i >= from.count) return;
  write_state(to, i, read_state(from, i));
  if (from.status.data != nullptr) to.status[i] = from.status[i];
}

template <class S>
class CudaKernels final : public DeviceKernels<S> {
 public:
  Energy energy(const ParticleView<S>& particles, const FieldData<S>* field, Stream stream) const override {
    return reduce_energy(particles, field, stream);
  }

  double greatest_squared_speed(const ParticleView<S>& particles, Stream stream) const override {
    return reduce_squared_speed(particles, stream);
  }
  void gather(const ParticleView<S>& from, const ParticleView<S>& to, Stream stream) const override {
    launch(gather_kernel<S>, static_cast<int>(from.count), stream, from, to);
  }

  std::int64_t find_nonfinite(const GridArray<S>& samples, Stream stream) const override {
    return find_nonfinite_on_device(samples, stream);
  }
  void fit_spline(const SplineFit<S>& fit, Stream stream) const override { fit_on_device(fit, stream); }
  [[nodiscard]] Tally push_to_tolerance(const ToleranceJob<S>& job) const override {
    return push_to_tolerance_on_device(job);
  }
};

class CudaDevice final : public Device {
 public:
  [[nodiscard]] int index() const override {
    int current = 0;
    check_cuda(cudaGetDevice(&current), "finding the current device");
    return current;
  }

  [[nodiscard]] std::unique_ptr<Buffer> allocate(std::size_t bytes) const override {
    return make_device_buffer(bytes);
  }

  void copy(void* to, const void* from, std::size_t bytes, Stream stream) const override {
    check_cuda(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDefault, stream), "copying");
    check_cuda(cudaStreamSynchronize(stream), "waiting for the stream");
  }

  void set_to_zero(void* data, std::size_t bytes, Stream stream) const override {
    check_cuda(cudaMemsetAsync(data, 0, bytes, stream), "clearing memory");
  }

  void require_own(const void* pointer, std::string_view what) const override {
    cudaPointerAttributes attributes{};
    check_cuda(cudaPointerGetAttributes(&attributes, pointer), "looking up a pointer");
    if (attributes.type == cudaMemoryTypeManaged) return;
    if (attributes.type != cudaMemoryTypeDevice)
      reject(what, " is given as device memory, but is host memory");
    if (attributes.device != index()) {
      reject(what, " is on device ", attributes.device, ", but the current device is ", index());
    }
  }

  [[nodiscard]] std::unique_ptr<Backend> make_backend(const Options& options) const override {
    return make_cuda_backend(options);
  }

  StatusCounts count_statuses(Column<Status> status, std::int64_t count, Stream stream) const override {
    return reduce_statuses(status, count, stream);
  }

 protected:
  [[nodiscard]] const DeviceKernels<float>& kernels_for(float /*tag*/) const override { return in_single_; }
  [[nodiscard]] const DeviceKernels<double>& kernels_for(double /*tag*/) const override { return in_double_; }

 private:
  CudaKernels<float> in_single_;
  CudaKernels<double> in_double_;
};

}  // namespace

const Device& device() {
  if (census().devices == 0) throw BackendUnavailable(census().problem);
  static const CudaDevice current;
  return current;
}

}  // namespace detail

CudaInfo cuda_info() {
  CudaInfo info{true, {}, detail::census().problem};
  for (int index = 0; index < detail::census().devices; ++index) {
    cudaDeviceProp properties{};
    detail::check_cuda(cudaGetDeviceProperties(&properties, index), "querying a device");
    info.devices.push_back(
        {properties.name, 10 * properties.major + properties.minor, properties.totalGlobalMem});
  }
  return info;
}

int current_device() { return detail::device().index(); }

void select_device(int index) {
  detail::device();
  if (index < 0 || index >= detail::census().devices) {
    detail::reject("there is no CUDA device ", index, ": the machine has ", detail::census().devices);
  }
  detail::check_cuda(cudaSetDevice(index), "selecting a device");
}

}  // namespace gyropush
