#include "run/schedule.hpp"

#include <algorithm>
#include <cmath>

namespace gyropush::run {

Schedule::Schedule(std::vector<double> frame_times, const Interval& run, bool may_cut_steps)
    : run_(run), may_cut_steps_(may_cut_steps), frames_(std::move(frame_times)) {
  if (run.dt == 0) frames_.clear();
  for (double& time : frames_) time /= run.dt;
  std::ranges::sort(frames_);
}

Interval Schedule::next(std::int64_t done, double now, std::int64_t most) const {
  std::int64_t steps = most;
  const double place = now / run_.dt;
  if (const auto frame = std::ranges::lower_bound(frames_, place - 0.5); frame != frames_.end())
    steps = static_cast<std::int64_t>(std::min(static_cast<double>(most), std::max(1.0, *frame - place - 1)));
  return {run_.dt, steps, now, run_.steps_before + done, run_.steps_after + run_.steps - done - steps};
}

std::vector<Interval> Schedule::parts_of(const Interval& steps) const {
  if (!may_cut_steps_ || steps.steps != 1 || frames_.empty()) return {steps};
  const double start = steps.time / steps.dt;
  const auto first = std::ranges::upper_bound(frames_, start);
  const auto end = std::ranges::lower_bound(frames_, start + 1);
  // A sliver would get too little of the tolerance for its rounding.
  const double shortest = 1e-3 / static_cast<double>(1 + end - first);
  std::vector<double> cuts{0};
  for (auto frame = first; frame < end; ++frame) {
    if (*frame - start > cuts.back() + shortest && *frame - start < 1 - shortest)
      cuts.push_back(*frame - start);
  }
  if (cuts.size() == 1) return {steps};
  cuts.push_back(1);

  std::vector<Interval> parts;
  for (std::size_t n = 1; n < cuts.size(); ++n) {
    const double share = cuts[n] - cuts[n - 1];
    const auto count = [&](double others) {
      return static_cast<std::int64_t>(std::min(0x1p60, std::ceil(others / share - 1e-9)));
    };
    const double from = steps.time + cuts[n - 1] * steps.dt;
    const double to = n + 1 < cuts.size() ? steps.time + cuts[n] * steps.dt : steps.end();
    parts.push_back({to - from, 1, from, count(static_cast<double>(steps.steps_before) + cuts[n - 1]),
                     count(static_cast<double>(steps.steps_after) + 1 - cuts[n])});
  }
  return parts;
}

}  // namespace gyropush::run
