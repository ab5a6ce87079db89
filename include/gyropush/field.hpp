#pragma once

#include <concepts>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "gyropush/detail/formula.hpp"
#include "gyropush/taylor.hpp"

namespace gyropush {

namespace detail {
class FieldSource;
struct FieldAccess;
}  // namespace detail

/// Values for the names in an expression.
using Constants = std::map<std::string, double, std::less<>>;

inline constexpr std::size_t max_expression_length = 8192;
inline constexpr int max_expression_nesting = 64;

/// An expression with no variables, such as 2^-8. Errors call it `what`.
double evaluate_number(std::string_view expression, std::string_view what = "the number");

/// An electric field for either back end. Copies are cheap and share one field.
///
///     auto typed = Field::potential("a * exp(-y^2) * cos(x)", {{"a", 2.0}});
///     auto coded = Field::electric([](auto x, auto y) { return Vector2{-x, sin(y)}; });
///
/// A functor is called once, here, on numbers that record its arithmetic. It may use + - * /, sqrt, pow,
/// exp, log, erf, abs, hypot, atan2 and the trigonometric and hyperbolic functions and their inverses, all
/// without `std::`. It may loop and branch on its own parameters, but not on x or y.
class Field {
 public:
  /// E = -grad(expression). `axes` are the letters by which it calls the library's x and y: "xy", "xz" or
  /// "yz".
  static Field potential(std::string_view expression, const Constants& constants = {},
                         std::string_view axes = "xy");
  static Field electric(std::string_view ex, std::string_view ey, const Constants& constants = {},
                        std::string_view axes = "xy");

  template <std::invocable<detail::Formula, detail::Formula> Functor>
  static Field potential(const Functor& functor) {
    // Not in braces, which nvcc drops from around a single element.
    return from_formulas(
        std::vector<detail::Formula>(1, functor(detail::Formula::variable(0), detail::Formula::variable(1))));
  }

  template <std::invocable<detail::Formula, detail::Formula> Functor>
  static Field electric(const Functor& functor) {
    const auto [ex, ey] = functor(detail::Formula::variable(0), detail::Formula::variable(1));
    return from_formulas({ex, ey});
  }

  [[nodiscard]] bool has_potential() const;

  /// The jet that a step of this order would use at one point, indexed by jet_index. Order 1 gives E.
  [[nodiscard]] std::vector<double> jet(double x, double y, int order) const;

  /// The potential at one point, for a field that has one.
  [[nodiscard]] double potential_at(double x, double y) const;

  /// The same at many points, in host memory.
  [[nodiscard]] std::vector<double> potential_at(std::span<const double> x, std::span<const double> y) const;

 private:
  friend struct detail::FieldAccess;

  explicit Field(std::shared_ptr<const detail::FieldSource> source) : source_(std::move(source)) {}

  /// One formula is a potential, and two are the components of E.
  static Field from_formulas(const std::vector<detail::Formula>& formulas);

  std::shared_ptr<const detail::FieldSource> source_;
};

namespace detail {
struct FieldAccess {
  static Field wrap(std::shared_ptr<const FieldSource> source) { return Field(std::move(source)); }
  static const FieldSource& source(const Field& field) { return *field.source_; }
};
}  // namespace detail

}  // namespace gyropush
