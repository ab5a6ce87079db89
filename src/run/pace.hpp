#pragma once

#include <algorithm>
#include <bit>
#include <cmath>

#include "gyropush/field.hpp"

namespace gyropush::run {

/// Sizes the slices of a long push by the time that the last one took.
class Pace {
 public:
  /// Forgets that time, unless the push is like the last one.
  void begin(const Field& field, double dt, std::int64_t particles) {
    const auto& source = detail::FieldAccess::shared_source(field);
    const auto magnitude = [](std::int64_t count) {
      return std::bit_width(static_cast<std::uint64_t>(count));
    };
    if (source != field_.lock() || dt != dt_ || magnitude(particles) != magnitude(particles_))
      seconds_a_step_ = HUGE_VAL;
    field_ = source;
    dt_ = dt;
    particles_ = particles;
    next_steps_ = 1;  // the particles may be others, which cost more
  }

  [[nodiscard]] bool has_timing() const { return seconds_a_step_ < HUGE_VAL; }

  void note(std::int64_t steps, double seconds) {
    if (steps == 0) return;
    seconds_a_step_ = seconds / static_cast<double>(steps);
    const double wanted = std::max(least_seconds, seconds_a_particle * static_cast<double>(particles_));
    next_steps_ = static_cast<std::int64_t>(std::clamp(wanted / seconds_a_step_, 1.0, 0x1p60));
  }

  [[nodiscard]] std::int64_t next_steps() const { return next_steps_; }

  /// Whether so many steps are over before a user would notice the wait.
  [[nodiscard]] bool is_brief(std::int64_t steps) const {
    return static_cast<double>(steps) * seconds_a_step_ < longest_wait;
  }

 private:
  /// Against the few microseconds that a call costs.
  static constexpr double least_seconds = 0.1;
  /// A hundred times what it costs to save a particle, or to take it to a GPU.
  static constexpr double seconds_a_particle = 1e-6;
  static constexpr double longest_wait = 0.5;

  std::weak_ptr<const detail::FieldSource> field_;
  double dt_ = 0;
  std::int64_t particles_ = 0;
  double seconds_a_step_ = HUGE_VAL;
  std::int64_t next_steps_ = 1;
};

}  // namespace gyropush::run
