#pragma once

#include <csignal>
#include <initializer_list>
#include <map>

#include "gyropush/detail/push_monitor.hpp"

namespace gyropush::run {

/// While it lives, these signals ask a push to stop, and do not end the process. A signal that the process
/// ignores stays ignored. There is only one at a time.
class Interruption {
 public:
  enum class Handling : std::uint8_t {
    only_once,  ///< A signal that comes well after the first ends the process, as usual.
    passed_on   ///< The handler that was there before gets each signal too.
  };

  Interruption(std::initializer_list<int> signals, Handling handling);
  Interruption(const Interruption&) = delete;
  Interruption& operator=(const Interruption&) = delete;
  Interruption(Interruption&&) = delete;
  Interruption& operator=(Interruption&&) = delete;
  ~Interruption();

  /// The one that came, or zero.
  [[nodiscard]] int signal() const;

  /// From now on a signal also cancels this monitor's push, as does one that has come already. Null ends
  /// that.
  void let_cancel(detail::PushMonitor* monitor);

 private:
  static void note(int signal);

  std::atomic<int> signal_ = 0;
  std::atomic<double> first_heard_ = 0;  // in seconds of the monotonic clock
  std::atomic<detail::PushMonitor*> monitor_ = nullptr;
  Handling handling_;
  std::map<int, struct sigaction> earlier_;
};

}  // namespace gyropush::run
