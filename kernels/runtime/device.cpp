#include "gyropush/system.hpp"
#include "kernels/fields/launchers.hpp"
#include "kernels/runtime/cuda_backend.hpp"
#include "kernels/runtime/profiler_range.hpp"
#include "kernels/runtime/reductions.hpp"
#include "kernels/runtime/shared_library.hpp"
#include "kernels/runtime/tile_transfer.hpp"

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

/// The runtime has no call that unbinds a context.
struct Driver {
  int (*get_context)(void** context);
  int (*set_context)(void* context);
};

const Driver& driver() {
  static const Driver loaded = [] {
    Driver found{};
    find_function("libcuda.so.1", "cuCtxGetCurrent", found.get_context);
    find_function("libcuda.so.1", "cuCtxSetCurrent", found.set_context);
    return found;
  }();
  return loaded;
}

template <class S>
class CudaKernels final : public DeviceKernels<S> {
 public:
  [[nodiscard]] std::unique_ptr<Backend> make_backend(const Options& options) const override {
    return make_cuda_backend(options);
  }
  StatusCounts count_statuses(const ParticleView<S>& particles, Stream stream) const override {
    const ProfilerRange range("count statuses");
    return reduce_statuses(particles.status, particles.count, stream);
  }
  Energy energy(const EnergyRequest<S>& request, Stream stream) const override {
    const ProfilerRange range("energy");
    return reduce_energy(request, stream);
  }

  double greatest_squared_speed(const ParticleView<S>& particles, Stream stream) const override {
    return reduce_squared_speed(particles, stream);
  }
  void gather(const ParticleView<S>& from, const ParticleView<S>& to, Stream stream) const override {
    launch_gather(from, to, stream);
  }
  void transfer(const TileTransfer<S>& transfer, Stream stream) const override {
    const ProfilerRange range("transfer tiles");
    launch_transfer(transfer, stream);
  }

  std::int64_t find_nonfinite(const GridArray<S>& samples, Stream stream) const override {
    const ProfilerRange range("check a grid");
    return find_nonfinite_on_device(samples, stream);
  }
  void fit(const SplineFit<S>& fit, Stream stream) const override {
    const ProfilerRange range("fit a grid");
    fit_on_device(fit, stream);
  }
  void filter(const LinePass<S>& pass, Stream stream) const override {
    const ProfilerRange range("fit a grid");
    filter_on_device(pass, stream);
  }
  void add_up(const CoefficientSum<S>& sum, Stream stream) const override {
    const ProfilerRange range("add grids");
    add_up_on_device(sum, stream);
  }
};

class DeviceBuffer final : public Buffer {
 public:
  explicit DeviceBuffer(std::size_t bytes) {
    if (bytes > 0) check_cuda(cudaMalloc(&data_, bytes), concatenate("allocating ", bytes, " bytes").c_str());
  }
  // At exit the runtime may be gone before a static field is, so the result is of no use.
  ~DeviceBuffer() override { cudaFree(data_); }
  void* data() override { return data_; }

 private:
  void* data_ = nullptr;
};

class MappedBuffer final : public Buffer {
 public:
  explicit MappedBuffer(std::size_t bytes) {
    check_cuda(cudaHostAlloc(&data_, bytes, cudaHostAllocMapped | cudaHostAllocPortable),
               "allocating mapped memory");
  }
  ~MappedBuffer() override { cudaFreeHost(data_); }
  void* data() override { return data_; }

 private:
  void* data_ = nullptr;
};

class CudaDevice final : public Device {
 public:
  [[nodiscard]] int index() const override {
    int current = 0;
    check_cuda(cudaGetDevice(&current), "finding the current device");
    return current;
  }

  [[nodiscard]] bool is_capturing(Stream stream) const override { return is_captured(stream); }

  [[nodiscard]] std::unique_ptr<Buffer> allocate(std::size_t bytes, Stream stream) const override {
    require_uncaptured(stream);
    const ProfilerRange range("allocate");
    return std::make_unique<DeviceBuffer>(bytes);
  }

  [[nodiscard]] std::unique_ptr<Buffer> allocate_mapped(std::size_t bytes, void*& on_device) const override {
    auto buffer = std::make_unique<MappedBuffer>(bytes);
    check_cuda(cudaHostGetDevicePointer(&on_device, buffer->data(), 0), "mapping memory");
    return buffer;
  }

  void copy(void* to, const void* from, std::size_t bytes, Stream stream) const override {
    require_uncaptured(stream);
    const ProfilerRange range("copy");
    check_cuda(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDefault, stream), "copying");
    wait_for(stream, "waiting for the stream");
  }

  void set_to_zero(void* data, std::size_t bytes, Stream stream) const override {
    check_cuda(cudaMemsetAsync(data, 0, bytes, stream), "clearing memory");
  }

  void require_own(const void* pointer, std::string_view what) const override {
    cudaPointerAttributes attributes{};
    check_cuda(cudaPointerGetAttributes(&attributes, pointer), "looking up a pointer");
    if (attributes.type == cudaMemoryTypeManaged) return;
    if (attributes.type != cudaMemoryTypeDevice) {
      const bool is_mapped = attributes.type == cudaMemoryTypeHost && attributes.devicePointer == pointer;
      if (is_mapped || shares_host_memory()) return;
      reject(what, " is given as device memory, but is host memory that this GPU cannot reach");
    }
    if (attributes.device != index()) {
      reject(what, " is on device ", attributes.device, ", but the current device is ", index());
    }
  }

 private:
  /// As Grace Hopper does.
  [[nodiscard]] bool shares_host_memory() const {
    int value = 0;
    check_cuda(cudaDeviceGetAttribute(&value, cudaDevAttrPageableMemoryAccessUsesHostPageTables, index()),
               "querying the device");
    return value != 0;
  }
};

}  // namespace

const Device& device() {
  if (census().devices == 0) throw BackendUnavailable(census().problem);
  static const CudaDevice current;
  return current;
}

template <class S>
const DeviceKernels<S>& device_kernels() {
  device();
  static const CudaKernels<S> kernels{};
  return kernels;
}
template const DeviceKernels<float>& device_kernels();
template const DeviceKernels<double>& device_kernels();

}  // namespace detail

CudaInfo cuda_info() {
  CudaInfo info{true, {}, detail::census().problem};
  for (int index = 0; index < detail::census().devices; ++index) {
    cudaDeviceProp properties{};
    detail::check_cuda(cudaGetDeviceProperties(&properties, index), "querying a device");
    const int capability = 10 * properties.major + properties.minor;
    info.devices.push_back({properties.name, capability, properties.totalGlobalMem,
                            capability >= detail::least_compute_capability()});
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

std::string device_problem() {
  try {
    detail::device();
    detail::try_a_kernel();
    return {};
  } catch (const Error& error) {
    return error.what();
  }
}

DeviceScope::DeviceScope(int index) {
  detail::device();
  if (detail::driver().get_context(&context_before_) != 0)
    throw DeviceError("CUDA failed while finding the current context");
  select_device(index);
}

// It fails only if the device is broken, which is being reported already.
DeviceScope::~DeviceScope() { detail::driver().set_context(context_before_); }

}  // namespace gyropush
