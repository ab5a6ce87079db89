#pragma once

#include <cstdint>

namespace gyropush {

/// `steps` steps of dt, from a time on.
struct Interval {
  double dt = 0;
  std::int64_t steps = 1;
  double time = 0;
  /// The steps of the same run that other calls take. A tolerance is then for all of them together.
  std::int64_t steps_before = 0;
  std::int64_t steps_after = 0;

  /// Begin the next push here, and the two give the same bits as one would.
  [[nodiscard]] double end() const;
  [[nodiscard]] double duration() const { return dt * static_cast<double>(steps); }
};

}  // namespace gyropush
