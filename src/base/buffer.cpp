#include "base/buffer.hpp"

#include <cstring>
#include <new>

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

std::unique_ptr<Buffer> allocate(std::size_t bytes, Memory memory) {
  if (memory == Memory::device) return device().allocate(bytes);
  return std::make_unique<HostBuffer>(bytes);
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
