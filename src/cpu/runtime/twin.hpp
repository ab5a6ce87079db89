// Two batches as one number. At order 2 each operation waits for the one before, so a second, independent
// batch fills the gaps nearly for free.
#pragma once

namespace gyropush::detail {

template <class Half>
struct TwinMask {
  Half low;
  Half high;

  friend TwinMask operator&&(const TwinMask& a, const TwinMask& b) {
    return {a.low && b.low, a.high && b.high};
  }
  friend TwinMask operator||(const TwinMask& a, const TwinMask& b) {
    return {a.low || b.low, a.high || b.high};
  }
  friend TwinMask operator!(const TwinMask& a) { return {!a.low, !a.high}; }
  friend bool any(const TwinMask& a) { return any(a.low || a.high); }
  friend bool all(const TwinMask& a) { return all(a.low && a.high); }
};

template <class Half>
struct Twin {
  using value_type = typename Half::value_type;
  using Mask = TwinMask<typename Half::batch_bool_type>;
  static constexpr auto size = 2 * Half::size;

  Half low;
  Half high;

  Twin() = default;
  Twin(value_type value) : low(value), high(value) {}  // NOLINT(google-explicit-constructor)
  Twin(const Half& first, const Half& second) : low(first), high(second) {}

  static Twin load_aligned(const value_type* from) {
    return {Half::load_aligned(from), Half::load_aligned(from + Half::size)};
  }
  void store_aligned(value_type* to) const {
    low.store_aligned(to);
    high.store_aligned(to + Half::size);
  }

  friend Twin operator+(const Twin& a, const Twin& b) { return {a.low + b.low, a.high + b.high}; }
  friend Twin operator-(const Twin& a, const Twin& b) { return {a.low - b.low, a.high - b.high}; }
  friend Twin operator*(const Twin& a, const Twin& b) { return {a.low * b.low, a.high * b.high}; }
  friend Twin operator/(const Twin& a, const Twin& b) { return {a.low / b.low, a.high / b.high}; }
  friend Twin operator-(const Twin& a) { return {-a.low, -a.high}; }
  Twin& operator+=(const Twin& b) { return *this = *this + b; }
  Twin& operator*=(const Twin& b) { return *this = *this * b; }

  friend Mask operator<(const Twin& a, const Twin& b) { return {a.low < b.low, a.high < b.high}; }
  friend Mask operator<=(const Twin& a, const Twin& b) { return {a.low <= b.low, a.high <= b.high}; }
  friend Mask operator==(const Twin& a, const Twin& b) { return {a.low == b.low, a.high == b.high}; }
  friend Mask operator>(const Twin& a, const Twin& b) { return b < a; }
  friend Mask operator>=(const Twin& a, const Twin& b) { return b <= a; }

  friend Twin abs(const Twin& a) { return {abs(a.low), abs(a.high)}; }
  friend Twin sqrt(const Twin& a) { return {sqrt(a.low), sqrt(a.high)}; }
  friend Twin select(const Mask& mask, const Twin& a, const Twin& b) {
    return {select(mask.low, a.low, b.low), select(mask.high, a.high, b.high)};
  }
};

}  // namespace gyropush::detail
