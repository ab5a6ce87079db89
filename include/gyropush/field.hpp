#pragma once

#include <concepts>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "gyropush/detail/formula.hpp"
#include "gyropush/taylor.hpp"
#include "gyropush/vector3.hpp"

namespace gyropush {

namespace detail {
class FieldSource;
struct FieldAccess;

/// One that could also take (x, y) alone is a planar one.
template <class Functor>
concept SpatialFunctor =
    !std::invocable<Functor, Formula, Formula> && std::invocable<Functor, Formula, Formula, Formula, Formula>;
}  // namespace detail

/// Values for the names in an expression.
using Constants = std::map<std::string, double, std::less<>>;

/// The most characters that an expression may have.
inline constexpr std::size_t max_expression_length = 8192;
/// The deepest that the brackets of an expression may be nested.
inline constexpr int max_expression_nesting = 64;

/// Returns the value of an expression that has no variables, such as 2^-8. Error messages call it `what`.
double evaluate_number(std::string_view expression, std::string_view what = "the number");
/// Returns the value of an expression that may also use the `constants`.
double evaluate_number(std::string_view expression, std::string_view what, const Constants& constants);

/// E (V/m) and B (T) at one place and time. B is the field's own, before any division by epsilon.
struct FieldValue {
  Vector3<double> electric;
  Vector3<double> magnetic;
};

/// A closed polygon in the half plane of R and Z (m). Its last point need not repeat the first.
struct Outline {
  std::vector<double> r{};
  std::vector<double> z{};
};

/// E, and optionally B, for either back end. Copies are cheap and share one field.
///
///     auto typed = Field::potential("a * exp(-y^2) * cos(x)", {{"a", 2.0}});
///     auto coded = Field::electric([](auto x, auto y) { return Vector2{-x, sin(y)}; });
///     auto mirror = Field::magnetic("-x*z", "-y*z", "1 + z^2") + Field::electric("0", "0", "sin(t)");
///     auto pulsed = Field::magnetic([](auto, auto, auto, auto t) { return Vector3{0, 0, 2 + sin(t)}; });
///
/// Expressions may use x, y, z and t, and functors take (x, y) or (x, y, z, t).
/// A functor is called once, here, on numbers that record its arithmetic. It may use + - * /, sqrt, pow,
/// exp, log, erf, abs, hypot, atan2 and the trigonometric and hyperbolic functions and their inverses, all
/// without `std::`. It may loop and branch on its own parameters, but not on its arguments.
class Field {
 public:
  /// Makes a field that is zero everywhere.
  Field();

  /// Makes the electric field that is minus the gradient of a potential (V), which is an expression in x, y,
  /// z (m) and t (s).
  ///
  /// `axes` are the letters by which expressions call the library's x and y: "xy", "xz" or "yz". The third
  /// letter stands for its z. Components are always given in the library's order.
  static Field potential(std::string_view expression, const Constants& constants = {},
                         std::string_view axes = "xy");
  /// Makes an electric field (V/m) in the plane from expressions for its two components.
  static Field electric(std::string_view ex, std::string_view ey, const Constants& constants = {},
                        std::string_view axes = "xy");

  /// Makes the electric field of the potential (V) that a functor of (x, y) returns.
  template <std::invocable<detail::Formula, detail::Formula> Functor>
  static Field potential(const Functor& functor) {
    // Not in braces, which nvcc drops from around a single element.
    return from_formulas(
        std::vector<detail::Formula>(1, functor(detail::Formula::variable(0), detail::Formula::variable(1))));
  }

  /// Makes an electric field (V/m) in the plane from a functor of (x, y), which returns a Vector2.
  template <std::invocable<detail::Formula, detail::Formula> Functor>
  static Field electric(const Functor& functor) {
    const auto [ex, ey] = functor(detail::Formula::variable(0), detail::Formula::variable(1));
    return from_formulas({ex, ey});
  }

  /// Makes an electric field (V/m) from expressions for its three components. It is a template so that braces
  /// in the third place are still the constants of a planar field.
  template <std::convertible_to<std::string_view> Text>
  static Field electric(std::string_view ex, std::string_view ey, const Text& ez,
                        const Constants& constants = {}, std::string_view axes = "xy") {
    return from_vector(Part::electric, {ex, ey, ez}, constants, axes);
  }

  /// Makes a magnetic field (T) from expressions for its three components. With Dynamics::from_epsilon, B is
  /// this field divided by epsilon. The axes "xz" are a mirror image, so there B changes sign.
  static Field magnetic(std::string_view bx, std::string_view by, std::string_view bz,
                        const Constants& constants = {}, std::string_view axes = "xy") {
    return from_vector(Part::magnetic, {bx, by, bz}, constants, axes);
  }

  /// Makes the electric field of the potential (V) that a functor of (x, y, z, t) returns.
  template <detail::SpatialFunctor Functor>
  static Field potential(const Functor& functor) {
    return from_formulas(std::vector<detail::Formula>(1, trace(functor)));
  }

  /// Makes an electric field (V/m) from a functor of (x, y, z, t), which returns a Vector3.
  template <detail::SpatialFunctor Functor>
  static Field electric(const Functor& functor) {
    const auto [ex, ey, ez] = trace(functor);
    return from_vector(Part::electric, {detail::Formula(ex), detail::Formula(ey), detail::Formula(ez)});
  }

  /// Makes a magnetic field (T) from a functor of (x, y, z, t), which returns a Vector3.
  template <detail::SpatialFunctor Functor>
  static Field magnetic(const Functor& functor) {
    const auto [bx, by, bz] = trace(functor);
    return from_vector(Part::magnetic, {detail::Formula(bx), detail::Formula(by), detail::Formula(bz)});
  }

  /// Makes a wall, which is to be added to a field. Particles live where the expression is positive, and stop
  /// at their first contact with its zero. The wall may move with t.
  static Field wall(std::string_view expression, const Constants& constants = {},
                    std::string_view axes = "xy");

  /// Makes a wall from a functor of (x, y, z, t), which is positive where particles live.
  template <detail::SpatialFunctor Functor>
  static Field wall(const Functor& functor) {
    return from_wall(trace(functor));
  }

  /// Makes the wall that an outline sweeps out when it is turned about the z axis. Particles live inside it.
  static Field limiter(const Outline& outline);

  /// Returns whether the field has a wall, a limiter or a grid with an end.
  [[nodiscard]] bool has_walls() const;
  /// Returns whether all of E comes from a potential.
  [[nodiscard]] bool has_potential() const;
  /// Returns whether the field has a B of its own.
  [[nodiscard]] bool has_magnetic_part() const;
  /// Returns whether the field or one of its walls changes with t.
  [[nodiscard]] bool depends_on_time() const;
  /// Returns whether the field depends on z or pushes along it, so that particles need z and vz.
  [[nodiscard]] bool leaves_plane() const;
  /// Returns whether LLEEI can push in the field. For that, E must be steady and planar, B must be left out
  /// or uniform along z, and there must be no wall.
  [[nodiscard]] bool has_jets() const;

  /// Returns E and B at the point `x`, `y`, `z` (m) and the time `t` (s).
  [[nodiscard]] FieldValue at(double x, double y, double z = 0, double t = 0) const;

  /// Returns the Taylor coefficients of E that a step of this order would use at the point `x`, `y` (m). They
  /// are numbered by jet_index(). Order 1 gives E itself.
  [[nodiscard]] std::vector<double> jet(double x, double y, int order) const;

  /// Returns the potential (V) at the point `x`, `y` (m), with z and t zero. The field must have a potential.
  [[nodiscard]] double potential_at(double x, double y) const;

  /// Returns the potential (V) at many points in host memory, with z and t zero.
  [[nodiscard]] std::vector<double> potential_at(std::span<const double> x, std::span<const double> y) const;

  /// Returns the potential (V) at the point `x`, `y`, `z` (m) and the time `t` (s).
  [[nodiscard]] double potential_at(double x, double y, double z, double t = 0) const;
  /// Returns the potential (V) at many points (m) in host memory, at the time `t` (s).
  [[nodiscard]] std::vector<double> potential_at(std::span<const double> x, std::span<const double> y,
                                                 std::span<const double> z, double t = 0) const;

 private:
  friend struct detail::FieldAccess;

  enum class Part : std::uint8_t { electric, magnetic };

  template <class Functor>
  static auto trace(const Functor& functor) {
    using detail::Formula;
    return functor(Formula::variable(0), Formula::variable(1), Formula::variable(2), Formula::variable(3));
  }

  static Field from_wall(const detail::Formula& formula);
  static Field from_vector(Part part, const Vector3<detail::Formula>& formulas);
  static Field from_vector(Part part, const Vector3<std::string_view>& expressions,
                           const Constants& constants, std::string_view axes);

  explicit Field(std::shared_ptr<const detail::FieldSource> source) : source_(std::move(source)) {}

  /// One formula is a potential, and two are the components of E.
  static Field from_formulas(const std::vector<detail::Formula>& formulas);

  std::shared_ptr<const detail::FieldSource> source_;
};

/// Adds two fields. The sum has the walls of both, and sees later updates of the grids among its terms. It
/// may hold three grids, an equilibrium, a gathered field, six walls and a limiter.
Field operator+(const Field& a, const Field& b);

namespace detail {
struct FieldAccess {
  static Field wrap(std::shared_ptr<const FieldSource> source) { return Field(std::move(source)); }
  static const FieldSource& source(const Field& field) { return *field.source_; }
  static const std::shared_ptr<const FieldSource>& shared_source(const Field& field) { return field.source_; }
};
}  // namespace detail

}  // namespace gyropush
