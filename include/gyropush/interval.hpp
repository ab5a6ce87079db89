#pragma once

#include <cstdint>

namespace gyropush {

/// A stretch of `steps` steps of length `dt` (s), which begins at `time` (s).
struct Interval {
  double dt = 0;
  std::int64_t steps = 1;
  double time = 0;
  /// The steps of the same run that other calls take. A tolerance is then for all of them together.
  std::int64_t steps_before = 0;
  std::int64_t steps_after = 0;

  /// Returns the time (s) after the last step. If the next push begins at this time, the two give the same
  /// bits as one push would.
  [[nodiscard]] double end() const;
  /// Returns the length (s) of all the steps together.
  [[nodiscard]] double duration() const { return dt * static_cast<double>(steps); }
};

}  // namespace gyropush
