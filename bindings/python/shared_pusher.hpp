#pragma once

#include <mutex>

#include "fields.hpp"
#include "run/long_push.hpp"

namespace gyropush::python {

/// The interpreter's lock is released during a push, so threads that share a pusher take turns on this one.
/// A coupling's solver may use the pusher that its step holds.
struct SharedPusher {
  Pusher pusher;
  std::recursive_mutex turn{};
  run::PushWorkspace workspace{};
};

/// By the numbers of their concerns.
inline auto to_pairs(const std::vector<Warning>& warnings) {
  std::vector<std::pair<int, std::string>> pairs;
  pairs.reserve(warnings.size());
  for (const Warning& warning : warnings)
    pairs.emplace_back(static_cast<int>(warning.concern), warning.message);
  return pairs;
}

inline auto to_tuple(const Report& r) {
  return std::tuple{
      std::array{r.statuses.ok, r.statuses.nonfinite, r.statuses.outside, r.statuses.inaccurate},
      name(r.engine),
      r.particle_steps,
      r.handed_over,
      r.suggested_dt,
      name(r.method),
      r.resolved_share,
      r.field_values,
      r.inaccurate_contacts,
      r.cut_steps};
}

}  // namespace gyropush::python
