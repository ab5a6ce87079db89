// The settings of the two series engines, and the choice between them.
#pragma once

#include "gyropush/detail/number.hpp"

namespace gyropush::detail {

/// Each engine stops when its bound on the rest of the series is below this. The bounds are cautious, the
/// split engine's most: either way the error that is left is within a few dozen rounding units.
template <class Real>
inline constexpr double action_tolerance = is_single<Real> ? 0x1p-24 : 0x1p-49;
template <class Real>
inline constexpr double split_tolerance = is_single<Real> ? 0x1p-22 : 0x1p-44;

/// Pieces short enough that the action engine's series loses under two digits to cancellation.
/// `phase` is the spectral radius of the whole step.
template <class Real>
GYROPUSH_INLINE int action_pieces(double phase) {
  return 1 + static_cast<int>(phase / (is_single<Real> ? 4.0 : 7.0));
}

/// Where the two engines cross in the benchmark.
constexpr bool prefers_split(int degree, double angle) { return angle >= (degree < 4 ? 1.5 : 1.25); }

}  // namespace gyropush::detail
