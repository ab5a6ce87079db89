#include "run/progress_ticker.hpp"

#include <condition_variable>
#include <mutex>

namespace gyropush::run {

ProgressTicker::ProgressTicker(std::function<void()> tick)
    : thread_([tick = std::move(tick)](const std::stop_token& stop) {
        constexpr std::chrono::milliseconds period{100};
        std::mutex mutex;
        std::unique_lock lock(mutex);
        std::condition_variable_any stopped;
        try {
          while (!stopped.wait_for(lock, stop, period, [&] { return stop.stop_requested(); })) tick();
        } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): a broken bar must not end a run
        }
      }) {}

}  // namespace gyropush::run
