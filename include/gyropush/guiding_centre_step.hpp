// A guiding-centre step of one particle, for the caller's own kernel or loop. It needs no library to link.
#pragma once

#include "gyropush/detail/guiding_centre/validity.hpp"

namespace gyropush {

/// What the caller's field returns. Any other type with these two members does as well.
template <class Real>
struct FieldAtPoint {
  Vector3<Real> electric;
  Vector3<Real> magnetic;
};

/// A step of many gyro-periods in any E and B, from 15 of their values. It is made on the host for one
/// species and one dt, and copied to wherever it is called.
///
///     const GuidingCentreStep<double> step(Dynamics::from_si(charge, mass).relativistic(), dt);
///     if (!step(x, u, gather)) take_boris_substeps(x, u, gather);
template <class Real>
class GuidingCentreStep {
  static_assert(std::is_same_v<Real, float> || std::is_same_v<Real, double>, "particles are float or double");

 public:
  /// Prepares a step of length `dt` (s) for this species. The field is asked only about points whose
  /// coordinates are all within `reach` (m) of the particle's, so give the width of your guard cells. A step
  /// that would need more is not valid.
  GuidingCentreStep(const Dynamics& dynamics, double dt, double reach = HUGE_VAL)
      : motion_(detail::make_motion<Real>(dynamics, dt, true, {})),
        reach_(static_cast<Real>(detail::smaller<double>(reach, detail::largest<Real>))) {
    if (!(reach > 0)) detail::reject("GuidingCentreStep: reach must be positive, but is ", reach);
    if (dynamics.charge() == 0) detail::reject("GuidingCentreStep: the species has no charge");
    if (dynamics.is_si() && dynamics.gyrofrequency() != 0)
      detail::reject("GuidingCentreStep: all of B comes from the field, so leave bz out of the dynamics");
  }

  /// Takes the position `x` (m) and the momentum per unit of mass, `u` = gamma v (m/s), through dt. Both are
  /// the particle's own, and at the same time. `field(x)` returns E (V/m) and B (T) at a point, and may
  /// return NaN where it has none.
  ///
  /// Returns whether the step was valid. If it was not, `x` and `u` are unchanged: the particle is not
  /// magnetised, or dt is too long for it, and its gyration has to be resolved.
  template <class Field>
  [[nodiscard]] GYROPUSH_HOST_DEVICE bool operator()(Vector3<Real>& x, Vector3<Real>& u,
                                                     const Field& field) const {
    return take_step(x, u, false, 0,
                     [&](const Vector3<Real>& point, Real /*share*/) { return field(point); });
  }

  /// Takes the step from `time` (s) on, in a field `field(x, t)` that changes during the step. That needs
  /// five more values of the field.
  template <class Field>
  [[nodiscard]] GYROPUSH_HOST_DEVICE bool operator()(Vector3<Real>& x, Vector3<Real>& u, const Field& field,
                                                     Real time) const {
    const Real dt = motion_.span * motion_.unit;
    return take_step(x, u, true, time / dt,
                     [&](const Vector3<Real>& point, Real share) { return field(point, time + share * dt); });
  }

 private:
  template <class FieldAt>
  GYROPUSH_HOST_DEVICE bool take_step(Vector3<Real>& x, Vector3<Real>& u, bool depends_on_time,
                                      Real steps_from_zero, const FieldAt& field_at) const {
    using namespace detail;  // NOLINT(google-build-using-namespace): for the operators on vectors
    if (!is_finite(size_of(x))) return false;
    const Vector3<Real> origin = x;
    bool stays_in_reach = true;
    const auto force_at = [&](const Vector3<Real>& point, Real share) {
      const Vector3<Real> gap = absolute(point - origin);
      const bool is_in_reach = gap.x <= reach_ && gap.y <= reach_ && gap.z <= reach_;
      stays_in_reach = stays_in_reach && is_in_reach;
      const auto found = field_at(choose<Real>(is_in_reach, point, origin), share);
      return motion_.force_in(in_precision(found.electric), in_precision(found.magnetic));
    };
    GuidingCentreScheme<Real> scheme{};
    scheme.begin({x, motion_.momentum(u, true)}, motion_.span, motion_.per_light, depends_on_time,
                 steps_from_zero);
    SingleScheme<Real, decltype(force_at)> group{&scheme, force_at};
    take_guiding_centre_step(group, depends_on_time);
    if (!stays_in_reach || !StepValidity<Real>(scheme).is_valid()) return false;
    x = scheme.particle.x;
    u = motion_.as_held(scheme.particle.u, true);
    return true;
  }

  template <class Vector>
  GYROPUSH_HOST_DEVICE static Vector3<Real> in_precision(const Vector& a) {
    return {static_cast<Real>(a.x), static_cast<Real>(a.y), static_cast<Real>(a.z)};
  }

  detail::Motion<Real> motion_;
  Real reach_;
};

}  // namespace gyropush
