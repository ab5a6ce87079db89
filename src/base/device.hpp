// The door to a GPU's memory. kernels/runtime implements it, with a stand-in where there is no nvcc.
#pragma once

#include <string_view>

#include "base/buffer.hpp"

namespace gyropush::detail {

/// The calling thread's current device.
class Device {
 public:
  [[nodiscard]] virtual int index() const = 0;
  /// Whether work on the stream goes into a CUDA graph. If so, allocating and copying for it are rejected.
  [[nodiscard]] virtual bool is_capturing(Stream stream) const = 0;
  [[nodiscard]] virtual std::unique_ptr<Buffer> allocate(std::size_t bytes, Stream stream) const = 0;
  /// Host memory that kernels can reach too, at the address that `on_device` gets.
  [[nodiscard]] virtual std::unique_ptr<Buffer> allocate_mapped(std::size_t bytes,
                                                                void*& on_device) const = 0;
  /// Waits for the stream.
  virtual void copy(void* to, const void* from, std::size_t bytes, Stream stream) const = 0;
  virtual void set_to_zero(void* data, std::size_t bytes, Stream stream) const = 0;
  /// Rejects a pointer that this device cannot use.
  virtual void require_own(const void* pointer, std::string_view what) const = 0;

 protected:
  ~Device() = default;
};

/// Throws BackendUnavailable, with the reason, if there is none.
const Device& device();

/// Tells apart the host's memory and that of each device.
inline int index_of(Memory memory) { return memory == Memory::host ? -1 : device().index(); }

}  // namespace gyropush::detail
