// A "Real" is float, double or a SIMD batch of either. Batches bring their own select, any and
// mathematical functions, which argument-dependent lookup finds; these are the scalar ones.
#pragma once

#include <cmath>
#include <limits>

#include "gyropush/detail/config.hpp"

namespace gyropush::detail {

using std::abs;
using std::floor;
using std::sqrt;

template <class Real>
struct ScalarType {
  using Type = Real;
};
template <class Real>
  requires requires { typename Real::value_type; }
struct ScalarType<Real> {
  using Type = typename Real::value_type;
};
template <class Real>
using Scalar = typename ScalarType<Real>::Type;

template <class Real>
using Mask = decltype(std::declval<Real>() < std::declval<Real>());

template <class Real>
inline constexpr Scalar<Real> rounding_unit = std::numeric_limits<Scalar<Real>>::epsilon();
template <class Real>
inline constexpr Scalar<Real> smallest = std::numeric_limits<Scalar<Real>>::min();
template <class Real>
inline constexpr Scalar<Real> largest = std::numeric_limits<Scalar<Real>>::max();
template <class Real>
inline constexpr Scalar<Real> not_a_number = std::numeric_limits<Scalar<Real>>::quiet_NaN();
template <class Real>
inline constexpr bool is_single = std::is_same_v<Scalar<Real>, float>;

template <class Real, class Value>
GYROPUSH_INLINE Real constant(Value value) {
  return Real(static_cast<Scalar<Real>>(value));
}

/// The start of an unrolled sum: a compiler may drop "-0 + x", but not "0 + x".
template <class Real>
GYROPUSH_INLINE Real empty_sum() {
  return constant<Real>(-0.0);
}

GYROPUSH_INLINE bool any(bool mask) { return mask; }
GYROPUSH_INLINE bool all(bool mask) { return mask; }

template <class Real>
  requires std::is_floating_point_v<Real>
GYROPUSH_INLINE Real select(bool mask, Real chosen, Real otherwise) {
  return mask ? chosen : otherwise;
}

/// The larger of the two; `a` if either is NaN.
template <class Real>
GYROPUSH_INLINE Real larger(const Real& a, const Real& b) {
  return select(b > a, b, a);
}

/// The smaller of the two; `a` if either is NaN.
template <class Real>
GYROPUSH_INLINE Real smaller(const Real& a, const Real& b) {
  return select(b < a, b, a);
}

template <class Real>
GYROPUSH_INLINE Mask<Real> is_finite(const Real& value) {
  return abs(value) <= constant<Real>(largest<Real>);
}

}  // namespace gyropush::detail
