#include "gyropush/detail/push_monitor.hpp"

#include <algorithm>

#include "base/device.hpp"

namespace gyropush::detail {

PushMonitor::PushMonitor(Memory memory) {
  void* on_device = nullptr;
  storage_ = memory == Memory::host ? allocate(sizeof(MonitorWords), memory)
                                    : device().allocate_mapped(sizeof(MonitorWords), on_device);
  words_ = new (storage_->data()) MonitorWords;
  on_device_ = static_cast<MonitorWords*>(on_device);
}

PushMonitor::~PushMonitor() = default;

void PushMonitor::reset_progress() {
  for (double* dts : {&words_->dts_by_host, &words_->dts_by_device})
    std::atomic_ref(*dts).store(0, std::memory_order_relaxed);
}

double PushMonitor::progress() const {
  // The host counts the chunks that a GPU has finished, and a kernel that counts at all counts those too.
  return std::max(std::atomic_ref(words_->dts_by_host).load(std::memory_order_relaxed),
                  std::atomic_ref(words_->dts_by_device).load(std::memory_order_relaxed));
}

}  // namespace gyropush::detail
