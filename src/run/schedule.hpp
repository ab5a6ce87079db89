#pragma once

#include <vector>

#include "gyropush/interval.hpp"

namespace gyropush::run {

/// Cuts a run into the calls of the library, so that each needs only a few frames of the fields.
class Schedule {
 public:
  /// `run` has the whole run's time and steps.
  Schedule(std::vector<double> frame_times, const Interval& run, bool may_cut_steps);

  /// The next steps, at most this many. One that touches a frame goes alone, so that the frames which a step
  /// sees do not depend on where the run began.
  [[nodiscard]] Interval next(std::int64_t done, double now, std::int64_t most) const;

  /// Those steps, or the parts of one that its frames divide. Each has its share of the run's tolerance.
  [[nodiscard]] std::vector<Interval> parts_of(const Interval& steps) const;

 private:
  Interval run_;
  bool may_cut_steps_;
  std::vector<double> frames_;  // their times over dt, in the order of the run
};

}  // namespace gyropush::run
