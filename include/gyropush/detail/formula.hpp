// A number that records what is done to it. Run once on these, a functor becomes a formula that either back
// end can differentiate, and the user's code needs neither nvcc nor SIMD flags.
#pragma once

#include <memory>

#include "gyropush/detail/series.hpp"

namespace gyropush::detail {

struct FormulaNode;

class Formula {
 public:
  Formula(double value = 0);  // NOLINT(google-explicit-constructor)
  explicit Formula(std::shared_ptr<const FormulaNode> node) : node_(std::move(node)) {}

  /// x, y, z or t, for the axes 0 to 3.
  static Formula variable(int axis);

  [[nodiscard]] const FormulaNode& node() const { return *node_; }
  [[nodiscard]] const std::shared_ptr<const FormulaNode>& shared_node() const { return node_; }

  Formula& operator+=(const Formula& b) { return *this = sum(*this, b); }
  Formula& operator-=(const Formula& b) { return *this = difference(*this, b); }
  Formula& operator*=(const Formula& b) { return *this = product(*this, b); }
  Formula& operator/=(const Formula& b) { return *this = quotient(*this, b); }

  friend Formula operator+(const Formula& a, const Formula& b) { return sum(a, b); }
  friend Formula operator-(const Formula& a, const Formula& b) { return difference(a, b); }
  friend Formula operator*(const Formula& a, const Formula& b) { return product(a, b); }
  friend Formula operator/(const Formula& a, const Formula& b) { return quotient(a, b); }
  friend Formula operator-(const Formula& a) { return product(a, -1.0); }
  friend Formula pow(const Formula& a, const Formula& b) { return power(a, b); }
  friend Formula sqrt(const Formula& a) { return power(a, 0.5); }
  friend Formula hypot(const Formula& a, const Formula& b) { return sqrt(a * a + b * b); }
  friend Formula atan2(const Formula& y, const Formula& x) { return angle(y, x); }

#define GYROPUSH_DEFINE(name) \
  friend Formula name(const Formula& a) { return a.mapped(Function::name); }
  GYROPUSH_FOR_EACH_FUNCTION(GYROPUSH_DEFINE)
#undef GYROPUSH_DEFINE

  [[nodiscard]] Formula mapped(Function function, double exponent = 0) const;

 private:
  static Formula sum(const Formula& a, const Formula& b);
  static Formula difference(const Formula& a, const Formula& b);
  static Formula product(const Formula& a, const Formula& b);
  static Formula quotient(const Formula& a, const Formula& b);
  static Formula power(const Formula& a, const Formula& b);
  static Formula angle(const Formula& y, const Formula& x);

  std::shared_ptr<const FormulaNode> node_;
};

}  // namespace gyropush::detail
