// A number that counts the floating-point instructions that a GPU compiler would emit for it.
#pragma once

#include <cmath>
#include <cstdint>

#include "gyropush/detail/series.hpp"

namespace gyropush::bench {

inline std::int64_t& instruction_count() {
  static std::int64_t count = 0;
  return count;
}

/// A sum takes in a fresh product as one fused instruction. Signs, absolute values, factors of 1 and -1 and
/// empty sums are free. Longer operations are charged typical lengths of their instruction sequences.
template <class S>
class Counted {
 public:
  using value_type = S;
  static constexpr int division = 10;
  static constexpr int elementary_function = 30;

  Counted() = default;
  Counted(S value) : value_(value), kind_(Kind::literal) {}  // NOLINT(google-explicit-constructor)
  static Counted variable(double value) { return result(static_cast<S>(value), 0); }
  [[nodiscard]] double value() const { return value_; }

  friend Counted operator+(const Counted& a, const Counted& b) {
    if (a.is_empty_sum() || b.is_empty_sum()) return result(a.value_ + b.value_, 0);
    return result(a.value_ + b.value_, a.kind_ == Kind::product || b.kind_ == Kind::product ? 0 : 1);
  }
  friend Counted operator*(const Counted& a, const Counted& b) {
    if (a.is_unit() || b.is_unit()) return result(a.value_ * b.value_, 0);
    return result(a.value_ * b.value_, 1, Kind::product);
  }
  friend Counted operator-(const Counted& a) { return result(-a.value_, 0, a.kind_); }
  friend Counted operator-(const Counted& a, const Counted& b) { return a + -b; }
  friend Counted operator/(const Counted& a, const Counted& b) {
    return result(a.value_ / b.value_, division);
  }
  Counted& operator+=(const Counted& b) { return *this = stored() + b; }
  Counted& operator-=(const Counted& b) { return *this = stored() - b; }
  Counted& operator*=(const Counted& b) { return *this = (*this * b).stored(); }

  friend bool operator<(const Counted& a, const Counted& b) { return result(0, 1), a.value_ < b.value_; }
  friend bool operator>(const Counted& a, const Counted& b) { return b < a; }
  friend bool operator<=(const Counted& a, const Counted& b) { return !(b < a); }
  friend bool operator>=(const Counted& a, const Counted& b) { return !(a < b); }

  friend Counted select(bool mask, const Counted& a, const Counted& b) { return (mask ? a : b).stored(); }
  friend Counted sqrt(const Counted& a) { return result(std::sqrt(a.value_), division); }
  friend Counted pow(const Counted& a, const Counted& b) {
    return result(std::pow(a.value_, b.value_), 3 * elementary_function);
  }

#define GYROPUSH_DEFINE(name)                                                                 \
  friend Counted name(const Counted& a) {                                                     \
    return result(std::name(a.value_),                                                        \
                  detail::Function::name == detail::Function::abs ? 0 : elementary_function); \
  }
  GYROPUSH_FOR_EACH_FUNCTION(GYROPUSH_DEFINE)
#undef GYROPUSH_DEFINE

 private:
  enum class Kind : std::uint8_t { plain, literal, product };

  static Counted result(S value, int instructions, Kind kind = Kind::plain) {
    instruction_count() += instructions;
    Counted counted(value);
    counted.kind_ = kind;
    return counted;
  }

  [[nodiscard]] Counted stored() const { return kind_ == Kind::product ? result(value_, 0) : *this; }
  [[nodiscard]] bool is_unit() const { return kind_ == Kind::literal && std::abs(value_) == 1; }
  [[nodiscard]] bool is_empty_sum() const {
    return kind_ == Kind::literal && value_ == 0 && std::signbit(value_);
  }

  S value_ = 0;
  Kind kind_ = Kind::plain;
};

}  // namespace gyropush::bench
