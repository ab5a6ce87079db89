// exp, sin and cos of a batch of doubles, to within two roundings. xsimd's forms are long chains of dependent
// operations, which were a fifth of a step of order 2. These are half as long, and leave large arguments to
// it.
#pragma once

#include <bit>
#include <numbers>
#include <xsimd/xsimd.hpp>

#include "gyropush/detail/series.hpp"

#ifdef __FMA__
namespace gyropush::detail {

template <>
struct CommonFunctions<xsimd::batch<double>> {
  using Real = xsimd::batch<double>;
  static constexpr bool are_short = true;

  static Real exponential(const Real& x) {
    const Real shifted = xsimd::fma(x, Real(std::numbers::log2e), Real(shift));
    const Real twos = shifted - shift;
    const Real r =
        xsimd::fnma(twos, Real(0x1.abc9e3b39803fp-56), xsimd::fnma(twos, Real(std::numbers::ln2), x));
    const Real near_one = 1.0 + xsimd::fma(r * r, factorial_series<2, 1, 12>(r), r);
    const Real found = real(bits(near_one) + (bits(shifted) << 52));
    const auto is_usual = xsimd::abs(x) < Real(700);
    if (xsimd::all(is_usual)) [[likely]]
      return found;
    return xsimd::select(is_usual, found, any_exponential(x));
  }

  static SineAndCosine<Real> sine_and_cosine(const Real& x) {
    const Real shifted = xsimd::fma(x, Real(2 * std::numbers::inv_pi), Real(shift));
    const Real quarters = shifted - shift;
    Real r = xsimd::fnma(quarters, Real(std::numbers::pi / 2), x);
    r = xsimd::fnma(quarters, Real(0x1.1a62633145c07p-54), r);
    r = xsimd::fnma(quarters, Real(-0x1.f1976b7ed8fbcp-110), r);
    const Real step = -r * r;
    const Real odd = xsimd::fma(r * step, factorial_series<3, 2, 8>(step), r);
    const Real even = xsimd::fma(step, factorial_series<2, 2, 8>(step), Real(1));

    const Bits turned = bits(shifted) << 62;  // the quadrant, in the top two bits
    const auto swaps = real((turned << 1) | bits(Real(1))) < Real(0);
    const auto with_sign_of = [](const Real& value, const Bits& sign) {
      return value ^ (real(sign) & Real(-0.0));
    };
    const SineAndCosine<Real> found{with_sign_of(xsimd::select(swaps, even, odd), turned),
                                    with_sign_of(xsimd::select(swaps, odd, even), turned ^ (turned << 1))};
    const auto is_usual = xsimd::abs(x) < Real(0x1p20);
    if (xsimd::all(is_usual)) [[likely]]
      return found;
    const auto [sine, cosine] = any_sine_and_cosine(x);
    return {xsimd::select(is_usual, found.sine, sine), xsimd::select(is_usual, found.cosine, cosine)};
  }

 private:
  using Bits = xsimd::batch<std::uint64_t>;

  /// A sum with this is rounded to a whole number, which its lowest bits then hold.
  static constexpr double shift = 0x1.8p52;

  [[gnu::flatten, gnu::noinline]] static Real any_exponential(Real x) { return xsimd::exp(x); }
  [[gnu::flatten, gnu::noinline]] static std::pair<Real, Real> any_sine_and_cosine(Real x) {
    return xsimd::sincos(x);
  }

  static Bits bits(const Real& x) { return std::bit_cast<Bits>(x); }
  static Real real(const Bits& x) { return std::bit_cast<Real>(x); }

  /// The sum of x^n / (First + Stride n)! over n < Count, by Estrin's scheme.
  template <int First, int Stride, int Count>
  static Real factorial_series(const Real& x) {
    if constexpr (Count == 1) {
      constexpr double coefficient = [] {
        double factorial = 1;
        for (int n = 2; n <= First; ++n) factorial *= n;
        return 1 / factorial;
      }();
      return Real(coefficient);
    } else {
      constexpr int low = static_cast<int>(std::bit_floor(static_cast<unsigned>(Count - 1)));
      Real power = x;
      GYROPUSH_UNROLL
      for (int n = 1; n < low; n *= 2) power *= power;
      return xsimd::fma(power, factorial_series<First + Stride * low, Stride, Count - low>(x),
                        factorial_series<First, Stride, low>(x));
    }
  }
};

}  // namespace gyropush::detail
#endif
