#include "base/buffer.hpp"

#include <cstring>
#include <new>
#include <utility>

#include "base/device.hpp"

namespace gyropush::detail {
namespace {

class HostBuffer final : public Buffer {
 public:
  explicit HostBuffer(std::size_t bytes) : data_(::operator new(bytes, alignment)) {}
  void* data() override { return data_.get(); }

 private:
  static constexpr std::align_val_t alignment{64};
  struct Release {
    void operator()(void* data) const { ::operator delete(data, alignment); }
  };
  std::unique_ptr<void, Release> data_;
};

}  // namespace

std::unique_ptr<Buffer> allocate(std::size_t bytes, Memory memory, Stream stream) {
  if (memory == Memory::device) return device().allocate(bytes, stream);
  return std::make_unique<HostBuffer>(bytes);
}

char* GrowingBuffer::reserve(std::size_t bytes, Memory memory, Stream stream) {
  const bool is_capturing = memory == Memory::device && device().is_capturing(stream);
  if (buffer_ == nullptr || bytes > size_) {
    if (!is_in_a_graph_ && !is_capturing) buffer_.reset();
    std::unique_ptr<Buffer> larger = allocate(bytes, memory, stream);
    if (std::exchange(is_in_a_graph_, false)) outgrown_.push_back(std::move(buffer_));
    buffer_ = std::move(larger);
    size_ = bytes;
  }
  is_in_a_graph_ = is_in_a_graph_ || is_capturing;
  return buffer_->as<char>();
}

void copy_bytes(void* to, Memory to_memory, const void* from, Memory from_memory, std::size_t bytes,
                Stream stream) {
  if (bytes == 0) return;
  if (to_memory == Memory::host && from_memory == Memory::host) {
    std::memcpy(to, from, bytes);
  } else {
    device().copy(to, from, bytes, stream);
  }
}

}  // namespace gyropush::detail
