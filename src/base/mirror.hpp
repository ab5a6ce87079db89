#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "base/buffer.hpp"
#include "base/device.hpp"

namespace gyropush::detail {

/// An array that is made when first wanted, never changes, and is copied once to each device that asks.
/// Several threads may use it at once.
template <class T>
class Mirror {
 public:
  template <class Make>
  std::span<const T> in(Memory memory, Stream stream, Make make) const {
    const std::scoped_lock lock(mutex_);
    if (!on_host_) on_host_ = make();
    if (memory == Memory::host) return *on_host_;
    std::unique_ptr<Buffer>& copy = on_devices_[device().index()];
    if (copy == nullptr) copy = upload<T>(*on_host_, stream);
    return {copy->as<T>(), on_host_->size()};
  }

 private:
  mutable std::mutex mutex_;
  mutable std::optional<std::vector<T>> on_host_;
  mutable std::map<int, std::unique_ptr<Buffer>> on_devices_;
};

}  // namespace gyropush::detail
