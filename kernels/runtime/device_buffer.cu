#include <thrust/device_malloc_allocator.h>
#include <thrust/device_vector.h>

#include "kernels/runtime/launchers.cuh"

namespace gyropush::detail {
namespace {

/// Thrust's own allocator fills new storage on the default stream and waits for it. This one leaves the
/// bytes alone, and reports a failure with its size.
template <class T>
struct RawAllocator : thrust::device_malloc_allocator<T> {
  template <class Other>
  struct rebind {                       // NOLINT(readability-identifier-naming)
    using other = RawAllocator<Other>;  // NOLINT(readability-identifier-naming)
  };

  thrust::device_ptr<T> allocate(std::size_t count) {
    void* data = nullptr;
    check_cuda(cudaMalloc(&data, count * sizeof(T)),
               concatenate("allocating ", count * sizeof(T), " bytes").c_str());
    return thrust::device_ptr<T>(static_cast<T*>(data));
  }

  // At exit the runtime may be gone before a static field is, so the result is of no use.
  void deallocate(thrust::device_ptr<T> data, std::size_t /*count*/) noexcept { cudaFree(data.get()); }
};

class DeviceBuffer final : public Buffer {
 public:
  explicit DeviceBuffer(std::size_t bytes) { storage_.reserve(bytes); }
  void* data() override { return thrust::raw_pointer_cast(storage_.data()); }

 private:
  thrust::device_vector<char, RawAllocator<char>> storage_;
};

}  // namespace

std::unique_ptr<Buffer> make_device_buffer(std::size_t bytes) {
  return std::make_unique<DeviceBuffer>(bytes);
}

}  // namespace gyropush::detail
