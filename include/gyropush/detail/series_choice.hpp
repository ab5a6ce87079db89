// The settings of the two series engines, and the choice between them.
#pragma once

#include "gyropush/detail/number.hpp"

namespace gyropush::detail {

/// Each engine stops when its bound on the rest of the series is below its tolerance. The bounds are
/// cautious, so the error that is left is several times smaller, and for action hundreds of times.
template <class Real>
inline constexpr Real action_tolerance = is_single<Real> ? 0x1p-20 : 0x1p-43;

/// On short steps, of which a push takes many, it is no more than any other engine loses to rounding.
template <class Real>
GYROPUSH_INLINE Real split_tolerance(Real angle) {
  return is_single<Real> ? Real{0x1p-20} : smaller(Real{0x1p-40}, Real{0x1p-48} * (8 + abs(angle)));
}

/// An engine that works through the gyration, as squaring and action do, loses some tens of rounding units
/// for each radian. Beyond this many radians that is over 1e-3 in single precision, and 1e-8 in double.
template <class Real>
inline constexpr double max_resolved_angle = is_single<Real> ? 0x1p8 : 0x1p22;

/// For a step that such an engine takes over from split, whose accuracy the user expects.
template <class Real>
GYROPUSH_INLINE Real with_rounding_loss(const Real& excess, Scalar<Real> duration) {
  return larger(excess, constant<Real>(abs(duration) / max_resolved_angle<Real>));
}

/// Pieces short enough that the action engine's series loses under two digits to cancellation.
/// `phase` is the spectral radius of the whole step.
template <class Real>
GYROPUSH_INLINE int action_pieces(double phase) {
  return 1 + static_cast<int>(phase / (is_single<Real> ? 4.5 : 7.0));
}

/// The two engines cross in the benchmark where action needs a second piece, or else at a few radians.
template <class Real>
bool prefers_split(int degree, double angle) {
  return angle >= (is_single<Real> ? 2.75 : 2) || action_pieces<Real>(degree * angle) > 1;
}

}  // namespace gyropush::detail
