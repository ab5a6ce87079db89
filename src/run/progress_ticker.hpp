#pragma once

#include <functional>
#include <thread>

namespace gyropush::run {

/// Calls `tick` ten times a second, on a thread of its own, for as long as it lives or until `tick` throws.
class ProgressTicker {
 public:
  explicit ProgressTicker(std::function<void()> tick);

 private:
  std::jthread thread_;
};

}  // namespace gyropush::run
