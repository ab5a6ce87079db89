#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "base/pinned.hpp"
#include "gyropush/particles.hpp"

namespace gyropush::detail {

/// Uninitialised host or device memory, aligned for any type and any SIMD batch.
class Buffer : Pinned {
 public:
  virtual ~Buffer() = default;

  virtual void* data() = 0;

  template <class T>
  T* as() {
    return static_cast<T*>(data());
  }
};

std::unique_ptr<Buffer> allocate(std::size_t bytes, Memory memory, Stream stream = nullptr);

/// A workspace in one memory, which is allocated anew only to grow.
class GrowingBuffer {
 public:
  char* reserve(std::size_t bytes, Memory memory, Stream stream);

 private:
  std::unique_ptr<Buffer> buffer_;
  std::size_t size_ = 0;
  bool is_in_a_graph_ = false;
  std::vector<std::unique_ptr<Buffer>> outgrown_;  // but still in use by a CUDA graph
};

/// Copies between any two memories. It is ordered on the stream, and complete on return.
void copy_bytes(void* to, Memory to_memory, const void* from, Memory from_memory, std::size_t bytes,
                Stream stream);

template <class T>
std::unique_ptr<Buffer> upload(std::span<const T> values, Stream stream) {
  std::unique_ptr<Buffer> buffer = allocate(values.size_bytes(), Memory::device, stream);
  copy_bytes(buffer->data(), Memory::device, values.data(), Memory::host, values.size_bytes(), stream);
  return buffer;
}

}  // namespace gyropush::detail
