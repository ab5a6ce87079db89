#pragma once

#include "gyropush/detail/message.hpp"

namespace gyropush {

/// The speed of light (m/s).
inline constexpr double light_speed_si = 299'792'458;

/// The species, the units and a uniform magnetic field in  m (gamma v)' = q (E + v x B).  With q Bz > 0
/// orbits turn clockwise. There is no relativity unless it is asked for.
class Dynamics {
 public:
  /// Makes the dynamics of the paper's units, in which the charge and the mass are 1 and all numbers are
  /// dimensionless. B is the field's own B divided by `epsilon`. If the field has none, Bz is 1 / `epsilon`.
  static Dynamics from_epsilon(double epsilon) {
    detail::require_finite(epsilon, "epsilon");
    if (!std::isfinite(1 / epsilon)) {
      detail::reject("epsilon is ", epsilon, ", which makes the magnetic field 1/epsilon infinite");
    }
    return {1, 1, 1, epsilon, false};
  }

  /// Makes the dynamics of a species with this `charge` (C) and `mass` (kg), in a uniform field `bz` (T)
  /// along z. Any other consistent units serve as well. The field and the charge may be negative or zero.
  static Dynamics from_si(double bz, double charge, double mass) {
    detail::require_finite(bz, "bz");
    detail::require_finite(charge, "charge");
    detail::require_finite(mass, "mass");
    if (mass <= 0) detail::reject("mass must be positive, but is ", mass);
    detail::require_finite(charge / mass * bz, "the gyrofrequency charge * bz / mass");
    return {charge, mass, static_cast<long double>(charge) * bz, mass, true};
  }

  /// Makes the dynamics of a species with this `charge` (C) and `mass` (kg), for a field that has its own B.
  static Dynamics from_si(double charge, double mass) { return from_si(0, charge, mass); }

  /// Returns a copy that is relativistic, with this speed of light in the caller's units.
  [[nodiscard]] Dynamics with_light_speed(double light_speed) const {
    detail::require_finite(light_speed, "the speed of light");
    if (light_speed <= 0) detail::reject("the speed of light must be positive, but is ", light_speed);
    Dynamics changed = *this;
    changed.light_speed_ = light_speed;
    return changed;
  }

  /// Returns a copy that is relativistic, with the speed of light in SI.
  [[nodiscard]] Dynamics relativistic() const {
    if (!is_si_) detail::reject("the paper's units have no speed of light, so give one");
    return with_light_speed(light_speed_si);
  }

  /// Returns the same species in another uniform field along z. That field is `bz` (T), or in the paper's
  /// units `bz` / epsilon.
  [[nodiscard]] Dynamics with_bz(double bz) const {
    Dynamics changed = *this;
    changed.numerator_ = static_cast<long double>(charge_) * bz;
    detail::require_finite(changed.gyrofrequency(), "the gyrofrequency charge * bz / mass");
    return changed;
  }

  /// Returns the speed of light (m/s), which is infinite without relativity.
  [[nodiscard]] double light_speed() const { return light_speed_; }
  /// Returns whether the motion is relativistic.
  [[nodiscard]] bool is_relativistic() const { return std::isfinite(light_speed_); }

  /// Returns the charge of one particle (C).
  [[nodiscard]] double charge() const { return charge_; }
  /// Returns the mass of one particle (kg).
  [[nodiscard]] double mass() const { return mass_; }

  /// Returns whether these dynamics were made by from_si(), so that speeds can be compared with that of
  /// light.
  [[nodiscard]] bool is_si() const { return is_si_; }

  /// Returns the angular frequency q Bz / m (rad/s), with its sign.
  [[nodiscard]] double gyrofrequency() const { return static_cast<double>(numerator_ / denominator_); }

  /// An angle (rad) as the sum of two numbers. A step can be 1e11 radians long, and its phase is still wanted
  /// to rounding.
  struct Angle {
    long double leading;
    long double remainder;
  };
  /// Returns the angle through which a particle gyrates in the time `dt` (s).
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
