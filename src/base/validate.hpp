#pragma once

#include <cstdint>
#include <string_view>

#include "gyropush/particles.hpp"

namespace gyropush::detail {

/// Rejects a null, misaligned or self-overlapping array, and one that is not in the memory it claims.
void check_array(const void* data, std::int64_t stride_bytes, std::size_t item_bytes, std::int64_t count,
                 Memory memory, std::string_view function, std::string_view array);

/// Messages begin with the name of the public function.
template <class S>
void check_particles(const ParticleView<S>& particles, std::string_view function);

}  // namespace gyropush::detail
