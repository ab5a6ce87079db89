#pragma once

#include <algorithm>
#include <map>

#include "base/buffer.hpp"

namespace gyropush::detail {

/// Those of one spline. They are written in one memory, and copied to another when a push there first needs
/// them.
class Coefficients {
 public:
  [[nodiscard]] bool is_empty() const { return copies_.empty(); }
  [[nodiscard]] std::size_t bytes() const { return bytes_; }
  [[nodiscard]] bool is_in_a_graph() const {
    return std::ranges::any_of(copies_, [](const auto& entry) { return entry.second.is_in_a_graph; });
  }

  /// Calls fill with their place in this memory, which stays the same for as long as their size does.
  template <class Fill>
  void write(std::size_t bytes, Memory memory, Stream stream, Fill fill) {
    if (bytes != bytes_) copies_.clear();
    bytes_ = bytes;
    Copy& copy = copy_in(memory, stream);
    for (auto& entry : copies_) entry.second.is_current = false;
    fill(copy.buffer->data());
    copy.is_current = true;
    for (auto& entry : copies_) {
      if (entry.second.is_in_a_graph) refresh(entry.second, stream);
    }
  }

  /// Null if there are none.
  const void* in(Memory memory, Stream stream);

 private:
  /// What one memory holds: the host's, or a device's.
  struct Copy {
    Memory memory = Memory::host;
    std::unique_ptr<Buffer> buffer;
    bool is_current = false;
    bool is_in_a_graph = false;  // which reads it without asking, so that it must be kept current
  };

  Copy& copy_in(Memory memory, Stream stream);
  void refresh(Copy& copy, Stream stream);

  std::size_t bytes_ = 0;
  std::map<int, Copy> copies_;
};

}  // namespace gyropush::detail
