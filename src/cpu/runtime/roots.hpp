// Reciprocals and roots of a batch. AVX-512's divider takes up to 31 cycles for each and does one at a time,
// so there they come from the 14-bit estimates by Newton's method, to within a rounding.
#pragma once

#include <xsimd/xsimd.hpp>

#include "fields/expression/tape.hpp"

namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE {

template <class Real>
Real quick_reciprocal(const Real& x) {
  return Real(1) / x;
}
template <class Real>
Real quick_root(const Real& x) {
  return xsimd::sqrt(x);
}
template <class Real>
Real quick_per_root(const Real& x) {
  return Real(1) / xsimd::sqrt(x);
}

template <class Real>
struct QuickPerHalfPower : PlainPerHalfPower<Real> {
  using PlainPerHalfPower<Real>::PlainPerHalfPower;
};

#ifdef __AVX512DQ__
using WideDoubles = xsimd::batch<double>;

/// The lanes that are NaN, zero, infinite or subnormal, for which the iterations do not hold.
inline __mmask8 irregular_lanes(const WideDoubles& x) { return _mm512_fpclass_pd_mask(x, 0xBF); }

inline WideDoubles quick_reciprocal(const WideDoubles& x) {
  const WideDoubles guess = _mm512_rcp14_pd(x);
  const WideDoubles miss = xsimd::fnma(x, guess, WideDoubles(1));
  const WideDoubles better = xsimd::fma(guess, xsimd::fma(miss, miss, miss), guess);
  const WideDoubles found = xsimd::fma(better, xsimd::fnma(x, better, WideDoubles(1)), better);
  const __mmask8 odd = irregular_lanes(found);
  if (odd == 0) [[likely]]
    return found;
  return _mm512_mask_div_pd(found, odd, WideDoubles(1), x);
}

/// To 41 bits.
inline WideDoubles nearly_per_root(const WideDoubles& x) {
  const WideDoubles guess = _mm512_rsqrt14_pd(x);
  const WideDoubles miss = xsimd::fnma(x * guess, guess, WideDoubles(1));
  return xsimd::fma(guess * miss, xsimd::fma(miss, WideDoubles(0.375), WideDoubles(0.5)), guess);
}

inline WideDoubles quick_root(const WideDoubles& x) {
  const WideDoubles inverse = nearly_per_root(x);
  const WideDoubles root = x * inverse;
  const WideDoubles found = xsimd::fma(xsimd::fnma(root, root, x), inverse * 0.5, root);
  // The remainder of a tiny root underflows.
  const __mmask8 odd = _mm512_cmp_pd_mask(found, WideDoubles(0x1p-480), _CMP_NGE_UQ);
  if (odd == 0) [[likely]]
    return found;
  return _mm512_mask_sqrt_pd(found, odd, x);
}

inline WideDoubles quick_per_root(const WideDoubles& x) {
  const WideDoubles better = nearly_per_root(x);
  const WideDoubles found = xsimd::fma(better * 0.5, xsimd::fnma(x * better, better, WideDoubles(1)), better);
  const __mmask8 odd = irregular_lanes(found);
  if (odd == 0) [[likely]]
    return found;
  return _mm512_mask_div_pd(found, odd, WideDoubles(1), xsimd::sqrt(x));
}

/// With the estimate y of the root's reciprocal, x^-p is y^2p (1 - miss)^-p, where miss = 1 - x y^2.
template <>
class QuickPerHalfPower<WideDoubles> {
 public:
  explicit QuickPerHalfPower(int whole) : whole_(whole) {
    double term = 1;
    GYROPUSH_UNROLL
    for (int n = 0; n < 4; ++n) series_[n] = term *= (whole + n + 0.5) * (1.0 / (n + 1));
  }

  WideDoubles operator()(const WideDoubles& x) const {
    WideDoubles power = _mm512_rsqrt14_pd(x);
    const WideDoubles square = power * power;
    const WideDoubles miss = xsimd::fnma(x, square, WideDoubles(1));
    for (int n = 0; n < whole_; ++n) power *= square;
    const WideDoubles sum = xsimd::fma(miss * miss, xsimd::fma(miss, series_[3], series_[2]),
                                       xsimd::fma(miss, series_[1], series_[0]));
    const WideDoubles found = xsimd::fma(power * miss, sum, power);
    const __mmask8 odd = irregular_lanes(found);
    if (odd == 0) [[likely]]
      return found;
    return _mm512_mask_mov_pd(found, odd, PlainPerHalfPower<WideDoubles>(whole_)(x));
  }

 private:
  int whole_;
  Array<WideDoubles, 4> series_;
};
#endif

}  // namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE

#ifdef __AVX512DQ__
namespace gyropush::detail {
inline xsimd::batch<double> rough_per_root(const xsimd::batch<double>& x) { return _mm512_rsqrt14_pd(x); }
}  // namespace gyropush::detail
#endif
