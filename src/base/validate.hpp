#pragma once

#include <cstdint>
#include <string_view>

#include "base/rules.hpp"
#include "gyropush/interval.hpp"
#include "gyropush/particles.hpp"

namespace gyropush::detail {

/// Rejects a null, misaligned or self-overlapping array, and one that is not in the memory it claims.
void check_array(const void* data, std::int64_t stride_bytes, std::size_t item_bytes, std::int64_t count,
                 Memory memory, std::string_view function, std::string_view array);

void check_interval(const Interval& interval, std::string_view function);
/// Rejects an interval that leaves the times at which a field is known.
void require_frames(const Range& times, const Interval& interval, std::string_view function);

/// Messages begin with the name of the public function.
template <class S>
void check_particles(const ParticleView<S>& particles, std::string_view function);

/// For arrays that will be overwritten, and so may hold anything.
template <class S>
void check_destination(ParticleView<S> states, std::string_view function) {
  if (states.count > 0 && states.status.data != nullptr)
    check_array(states.status.data, states.status.stride_bytes, sizeof(Status), states.count, states.memory,
                function, "status");
  states.status = {};
  check_particles(states, function);
}

}  // namespace gyropush::detail
