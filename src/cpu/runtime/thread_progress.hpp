#pragma once

#include "gyropush/detail/push_monitor.hpp"

namespace gyropush::detail {

/// One thread's share of a push's progress, which it hands to the monitor now and then. There may be none.
class ThreadProgress {
 public:
  explicit ThreadProgress(PushMonitor* monitor) : monitor_(monitor) {}

  [[nodiscard]] bool is_wanted() const { return monitor_ != nullptr; }
  [[nodiscard]] bool is_cancelled() const { return monitor_ != nullptr && monitor_->is_cancelled(); }

  /// Finishes the last piece of work, and begins one of so many dt, summed over its particles.
  void begin(double dts) {
    unreported_ += left_;
    left_ = dts;
  }

  /// A part of that piece is done. A dt that is tried again does not count beyond the whole.
  void add(double dts) {
    const double counted = dts < left_ ? dts : left_;
    left_ -= counted;
    unreported_ += counted;
    if (++additions_ % additions_a_report == 0) report();
  }

  void report() {
    if (monitor_ != nullptr && unreported_ > 0) monitor_->add_progress(unreported_);
    unreported_ = 0;
  }

 private:
  /// All threads report to one word, so they must not do it at every step.
  static constexpr unsigned additions_a_report = 64;

  PushMonitor* monitor_;
  double left_ = 0;
  double unreported_ = 0;
  unsigned additions_ = 0;
};

}  // namespace gyropush::detail
