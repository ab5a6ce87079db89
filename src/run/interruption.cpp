#include "run/interruption.hpp"

#include <ctime>
#include <thread>

namespace gyropush::run {
namespace {

std::atomic<Interruption*> current_interruption = nullptr;
/// A handler runs on any thread, and what it has reached must outlive it.
std::atomic<int> running_handlers = 0;

/// timeout and many batch systems signal a process and then its group, which is one request to stop and not
/// two.
constexpr double echo_seconds = 0.25;

double monotonic_seconds() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);  // which a handler may call
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

void wait_for_handlers() {
  while (running_handlers > 0) std::this_thread::yield();
}

}  // namespace

Interruption::Interruption(std::initializer_list<int> signals, Handling handling) : handling_(handling) {
  for (const int number : signals) sigaction(number, nullptr, &earlier_[number]);
  current_interruption = this;
  struct sigaction action{};
  action.sa_handler = &note;
  action.sa_flags = SA_RESTART;
  sigemptyset(&action.sa_mask);
  for (const auto& [number, earlier] : earlier_) {
    if (earlier.sa_handler != SIG_IGN) sigaction(number, &action, nullptr);
  }
}

Interruption::~Interruption() {
  for (const auto& [number, earlier] : earlier_) sigaction(number, &earlier, nullptr);
  current_interruption = nullptr;
  wait_for_handlers();
}

void Interruption::note(int signal) {
  ++running_handlers;
  if (Interruption* const self = current_interruption; self != nullptr) {
    const struct sigaction& earlier = self->earlier_.find(signal)->second;
    const bool is_plain = (earlier.sa_flags & SA_SIGINFO) == 0 && earlier.sa_handler != SIG_DFL;
    if (self->handling_ == Handling::passed_on && is_plain) earlier.sa_handler(signal);
    const double now = monotonic_seconds();
    double first = 0;
    const bool is_first = self->first_heard_.compare_exchange_strong(first, now);
    if (self->handling_ == Handling::only_once && !is_first && now - first > echo_seconds) {
      sigaction(signal, &earlier, nullptr);
      (void)raise(signal);
    }
    self->signal_ = signal;
    if (detail::PushMonitor* const monitor = self->monitor_; monitor != nullptr) monitor->set_cancelled(true);
  }
  --running_handlers;
}

int Interruption::signal() const { return signal_; }

void Interruption::let_cancel(detail::PushMonitor* monitor) {
  monitor_ = monitor;
  wait_for_handlers();
  if (monitor != nullptr && signal_ != 0) monitor->set_cancelled(true);
}

}  // namespace gyropush::run
