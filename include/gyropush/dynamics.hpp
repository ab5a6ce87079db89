#pragma once

#include "gyropush/detail/message.hpp"

namespace gyropush {

/// The speed of light in SI.
inline constexpr double light_speed_si = 299'792'458;

/// The species, the units and a uniform magnetic field in  m (gamma v)' = q (E + v x B).  With q Bz > 0
/// orbits turn clockwise. There is no relativity unless it is asked for.
class Dynamics {
 public:
  /// The paper's units: q = m = 1, and B is the field's over epsilon. If the field has none, Bz = 1 /
  /// epsilon.
  static Dynamics from_epsilon(double epsilon) {
    detail::require_finite(epsilon, "epsilon");
    if (!std::isfinite(1 / epsilon)) {
      detail::reject("epsilon is ", epsilon, ", which makes the magnetic field 1/epsilon infinite");
    }
    return {1, 1, 1, epsilon, false};
  }

  /// SI, or any consistent units. Bz and the charge may be negative or zero.
  static Dynamics from_si(double bz, double charge, double mass) {
    detail::require_finite(bz, "bz");
    detail::require_finite(charge, "charge");
    detail::require_finite(mass, "mass");
    if (mass <= 0) detail::reject("mass must be positive, but is ", mass);
    detail::require_finite(charge / mass * bz, "the gyrofrequency charge * bz / mass");
    return {charge, mass, static_cast<long double>(charge) * bz, mass, true};
  }

  /// For a field that has its own B.
  static Dynamics from_si(double charge, double mass) { return from_si(0, charge, mass); }

  /// The same with relativity, in any units.
  [[nodiscard]] Dynamics with_light_speed(double light_speed) const {
    detail::require_finite(light_speed, "the speed of light");
    if (light_speed <= 0) detail::reject("the speed of light must be positive, but is ", light_speed);
    Dynamics changed = *this;
    changed.light_speed_ = light_speed;
    return changed;
  }

  /// The same with relativity, in SI.
  [[nodiscard]] Dynamics relativistic() const {
    if (!is_si_) detail::reject("the paper's units have no speed of light, so give one");
    return with_light_speed(light_speed_si);
  }

  /// The same species in another uniform field: Bz = bz, or bz / epsilon.
  [[nodiscard]] Dynamics with_bz(double bz) const {
    Dynamics changed = *this;
    changed.numerator_ = static_cast<long double>(charge_) * bz;
    detail::require_finite(changed.gyrofrequency(), "the gyrofrequency charge * bz / mass");
    return changed;
  }

  /// Infinite without relativity.
  [[nodiscard]] double light_speed() const { return light_speed_; }
  [[nodiscard]] bool is_relativistic() const { return std::isfinite(light_speed_); }

  [[nodiscard]] double charge() const { return charge_; }
  [[nodiscard]] double mass() const { return mass_; }

  /// Whether it was made by from_si, so that there is a speed of light to compare with.
  [[nodiscard]] bool is_si() const { return is_si_; }

  /// q Bz / m, with its sign.
  [[nodiscard]] double gyrofrequency() const { return static_cast<double>(numerator_ / denominator_); }

  /// The angle turned in a time dt, as a sum of two numbers: a step can be 1e11 radians long, and its
  /// phase is still wanted to rounding.
  struct Angle {
    long double leading;
    long double remainder;
  };
  [[nodiscard]] Angle angle(double dt) const {
    const long double product = numerator_ * dt;
    const long double leading = product / denominator_;
    return {leading, std::fma(-leading, denominator_, product) / denominator_};
  }

 private:
  Dynamics(double charge, double mass, long double numerator, long double denominator, bool is_si)
      : charge_(charge), mass_(mass), numerator_(numerator), denominator_(denominator), is_si_(is_si) {}

  double charge_;
  double mass_;
  long double numerator_;  // of the gyrofrequency, which is kept as a fraction
  long double denominator_;
  bool is_si_;
  double light_speed_ = HUGE_VAL;
};

}  // namespace gyropush
