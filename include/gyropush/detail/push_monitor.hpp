// How another thread, or a signal handler, follows a push and cancels it.
#pragma once

#include <atomic>
#include <memory>

#include "gyropush/particles.hpp"

namespace gyropush {

class Pusher;

namespace detail {

class Buffer;

inline constexpr std::size_t cache_line_bytes = 64;

/// Progress is counted in dt, summed over the particles of one push. Every thread keeps reading the flag, so
/// the counts have a cache line of their own.
struct MonitorWords {
  alignas(cache_line_bytes) unsigned is_cancelled = 0;
  alignas(cache_line_bytes) double dts_by_host = 0;
  double dts_by_device = 0;
};

/// A cancelled push returns soon, and leaves its particles in no defined state.
class PushMonitor {
 public:
  /// For the device, its words lie in host memory that the current GPU can reach.
  explicit PushMonitor(Memory memory);
  PushMonitor(const PushMonitor&) = delete;
  PushMonitor& operator=(const PushMonitor&) = delete;
  PushMonitor(PushMonitor&&) = delete;
  PushMonitor& operator=(PushMonitor&&) = delete;
  ~PushMonitor();

  /// Makes the pusher's pushes report to a monitor, or with null to none. Such a push cannot be captured.
  static void attach(Pusher& pusher, PushMonitor* monitor);

  /// It is safe in a signal handler.
  void set_cancelled(bool is_cancelled) {
    std::atomic_ref(words_->is_cancelled).store(is_cancelled ? 1 : 0, std::memory_order_relaxed);
  }
  [[nodiscard]] bool is_cancelled() const {
    return std::atomic_ref(words_->is_cancelled).load(std::memory_order_relaxed) != 0;
  }

  void add_progress(double dts) {
    std::atomic_ref(words_->dts_by_host).fetch_add(dts, std::memory_order_relaxed);
  }
  /// Between pushes.
  void reset_progress();
  [[nodiscard]] double progress() const;

  /// Null for a monitor of the host.
  [[nodiscard]] MonitorWords* on_device() const { return on_device_; }

 private:
  std::unique_ptr<Buffer> storage_;
  MonitorWords* words_ = nullptr;
  MonitorWords* on_device_ = nullptr;
};

}  // namespace detail
}  // namespace gyropush
