#pragma once

#include "fields/field_source.hpp"

namespace gyropush::detail {

inline constexpr int most_samples = 128;

/// The registers of a tape, for rows of points. A count of them is rounded up to whole batches, and a batch's
/// functions can depend in the last bit on all its lanes: so the padding must not be left over from other
/// work.
template <class S>
struct alignas(64) Samples {
  /// The spare entries keep the rows out of each other's sets of the cache.
  Array<Array<S, most_samples + 64 / sizeof(S)>, max_registers> row;
  /// The points at which the constant outputs are still those of an earlier call. So samples serve one field.
  int with_constants = 0;
  int constant_steps = 0;
};

}  // namespace gyropush::detail
