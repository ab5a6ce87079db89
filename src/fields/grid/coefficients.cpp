#include "fields/grid/coefficients.hpp"

#include "base/device.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::detail {

Coefficients::Copy& Coefficients::copy_in(Memory memory, Stream stream) {
  const int place = index_of(memory);
  if (!copies_.contains(place)) copies_.emplace(place, Copy{memory, allocate(bytes_, memory, stream)});
  return copies_.at(place);
}

void Coefficients::refresh(Copy& copy, Stream stream) {
  if (copy.is_current) return;
  const auto current =
      std::ranges::find_if(copies_, [](const auto& entry) { return entry.second.is_current; });
  if (current == copies_.end()) reject("the grid field has no values yet: call update first");
  const Copy& from = current->second;
  copy_bytes(copy.buffer->data(), copy.memory, from.buffer->data(), from.memory, bytes_, stream);
  copy.is_current = true;
}

const void* Coefficients::in(Memory memory, Stream stream) {
  if (is_empty()) return nullptr;
  Copy& copy = copy_in(memory, stream);
  refresh(copy, stream);
  copy.is_in_a_graph = copy.is_in_a_graph || (memory == Memory::device && device().is_capturing(stream));
  return copy.buffer->data();
}

}  // namespace gyropush::detail
