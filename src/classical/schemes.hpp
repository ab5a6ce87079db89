// Methods that need only the value of E: Boris, the guiding-centre pusher, and the shift of velocities to a
// leapfrog's half steps. A step is a few stages, each of which looks at the field in one place.
#pragma once

#include <complex>

#include "gyropush/detail/commit.hpp"
#include "gyropush/taylor.hpp"

namespace gyropush::detail {

/// A complex factor, which scales and turns a vector.
template <class S>
struct Rotor {
  S re;
  S im;

  Rotor() = default;
  explicit Rotor(const std::complex<long double>& z)
      : re(static_cast<S>(z.real())), im(static_cast<S>(z.imag())) {}

  template <class Real>
  GYROPUSH_HOST_DEVICE Vector2<Real> operator()(const Real& x, const Real& y) const {
    return {x * re - y * im, x * im + y * re};
  }
};

/// What a particle keeps between the stages of a step.
template <class Real>
struct Stages {
  Vector2<Real> probe;  ///< Where the next stage wants the field.
  Vector2<Real> first_field;
  Vector2<Real> field_sum;
};

/// Drift for a time `lead`, change v by a v + b E, and drift for that time again.
template <class S>
struct Kick {
  static constexpr int stages = 1;

  S lead;
  Rotor<S> a;
  Rotor<S> b;

  template <class Real>
  GYROPUSH_HOST_DEVICE void begin(const State<Real>& s, Stages<Real>& work) const {
    work.probe = {s.x + s.vx * lead, s.y + s.vy * lead};
  }

  /// Takes the field at the probe. The last stage returns the step.
  template <class Real>
  GYROPUSH_HOST_DEVICE State<Real> advance(int /*stage*/, const State<Real>& s, const Vector2<Real>& e,
                                           Stages<Real>& /*work*/) const {
    const Vector2<Real> turned = a(s.vx, s.vy);
    const Vector2<Real> pushed = b(e.x, e.y);
    const Real dvx = turned.x + pushed.x;
    const Real dvy = turned.y + pushed.y;
    return {(s.vx + s.vx + dvx) * lead, (s.vy + s.vy + dvy) * lead, dvx, dvy};
  }
};

/// Runge and Kutta's classical method on the E x B drift of the guiding centre y - i v / gyrofrequency. The
/// gyration about the drift velocity turns by the magnetic field's angle alone.
template <class S>
struct GuidingCentre {
  static constexpr int stages = 4;

  S dt;
  Rotor<S> to_centre;  ///< -i / gyrofrequency
  Rotor<S> drift;      ///< From E to the drift velocity.
  Rotor<S> turn;       ///< exp(-i angle) - 1

  template <class Real>
  GYROPUSH_HOST_DEVICE void begin(const State<Real>& s, Stages<Real>& work) const {
    const Vector2<Real> offset = to_centre(s.vx, s.vy);
    work.probe = {s.x + offset.x, s.y + offset.y};
  }

  template <class Real>
  GYROPUSH_HOST_DEVICE State<Real> advance(int stage, const State<Real>& s, const Vector2<Real>& e,
                                           Stages<Real>& work) const {
    const Vector2<Real> velocity = drift(e.x, e.y);
    if (stage == 0) work.first_field = work.field_sum = e;
    if (stage == 1 || stage == 2)
      work.field_sum = {work.field_sum.x + e.x + e.x, work.field_sum.y + e.y + e.y};
    if (stage < 3) {
      const S time = stage == 2 ? dt : dt / 2;
      begin(s, work);
      work.probe = {work.probe.x + velocity.x * time, work.probe.y + velocity.y * time};
      return s;
    }
    const Vector2<Real> first = drift(work.first_field.x, work.first_field.y);
    const Vector2<Real> turned = turn(s.vx - first.x, s.vy - first.y);
    const Real dvx = turned.x + (velocity.x - first.x);
    const Real dvy = turned.y + (velocity.y - first.y);
    const Vector2<Real> mean = drift(work.field_sum.x + e.x, work.field_sum.y + e.y);
    const Vector2<Real> offset = to_centre(dvx, dvy);
    return {mean.x * (dt / 6) - offset.x, mean.y * (dt / 6) - offset.y, dvx, dvy};
  }
};

/// Boris's method is the trapezoidal rule for the magnetic force, with E at the midpoint.
template <class S>
Kick<S> make_boris(const Dynamics& dynamics, double dt) {
  const std::complex<long double> half_turn(0, dynamics.angle(dt).leading / 2);
  const long double impulse = static_cast<long double>(dynamics.charge()) / dynamics.mass() * dt;
  return {static_cast<S>(dt / 2), Rotor<S>(-2.0L * half_turn / (1.0L + half_turn)),
          Rotor<S>(impulse / (1.0L + half_turn))};
}

/// exp(-i angle) - 1, with no cancellation at small angles.
inline std::complex<long double> turn_minus_one(const Dynamics::Angle& angle) {
  const std::complex<long double> half =
      std::polar(1.0L, -angle.leading / 2) * std::polar(1.0L, -angle.remainder / 2);
  return std::complex<long double>(0, 2 * half.imag()) * half;
}

/// The exact change of v over a time in the field that the particle has now. It does not move.
template <class S>
Kick<S> make_velocity_shift(const Dynamics& dynamics, double time) {
  const Dynamics::Angle angle = dynamics.angle(time);
  const std::complex<long double> turn = turn_minus_one(angle);
  const auto mean_phase = angle.leading == 0 ? 1.0L : turn / std::complex<long double>(0, -angle.leading);
  return {0, Rotor<S>(turn),
          Rotor<S>(mean_phase * (static_cast<long double>(dynamics.charge()) / dynamics.mass() * time))};
}

template <class S>
GuidingCentre<S> make_guiding_centre(const Dynamics& dynamics, double dt) {
  const std::complex<long double> to_centre(0, -1 / static_cast<long double>(dynamics.gyrofrequency()));
  return {static_cast<S>(dt), Rotor<S>(to_centre),
          Rotor<S>(to_centre * static_cast<long double>(dynamics.charge() / dynamics.mass())),
          Rotor<S>(turn_minus_one(dynamics.angle(dt)))};
}

}  // namespace gyropush::detail
