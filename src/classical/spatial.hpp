// Boris's method, and the shift of velocities to a leapfrog's half steps, in any field and with relativity.
#pragma once

#include "base/rules.hpp"

namespace gyropush::detail {

template <class S>
struct SpatialKickPlan {
  Motion<S> motion;
  double start;
  double dt;
  bool is_shift;  ///< If so, only the velocity goes through dt.
  bool checks_rounding;

  /// When a step that begins at this time wants the field.
  [[nodiscard]] GYROPUSH_HOST_DEVICE S probe_time(double time) const {
    return static_cast<S>(is_shift ? time : time + dt / 2);
  }

  /// And where.
  template <class Real>
  [[nodiscard]] GYROPUSH_HOST_DEVICE Vector3<Real> probe(const Phase<Real>& held, bool is_proper) const {
    return is_shift ? held.x : held.x + velocity_of(held, is_proper) * Real(motion.span / 2);
  }

  /// Takes the step unless it ends in NaN or beyond a wall. Returns where it was taken.
  template <class Real>
  GYROPUSH_HOST_DEVICE Mask<Real> advance(Phase<Real>& held, Real& status, const Force<Real>& force,
                                          bool is_proper) const {
    const Vector3<Real> before = motion.momentum(held.u, is_proper);
    const Vector3<Real> after = is_shift ? shifted(before, force) : rotated(before, force);
    const Vector3<Real> change =
        (velocity_of(held, is_proper) + motion.velocity(after)) * Real(is_shift ? 0 : motion.span / 2);
    const Vector3<Real> next = held.x + change;

    const Real gain = size_of(after - before) / larger(size_of(force.turn), constant<Real>(0x1p-8));
    const Real lost = checks_rounding ? size_of(next - held.x - change) : constant<Real>(0);
    const Mask<Real> stuck =
        is_stuck(held, is_shift ? size_of(before) : size_of(change), lost, size_of(before) + gain);
    Real verdict = select(stuck, status_code<Real>(Status::inaccurate), status);
    verdict = select(motion.is_outside(next), status_code<Real>(Status::outside), verdict);
    verdict =
        select(is_finite(size_of(next) + size_of(after)), verdict, status_code<Real>(Status::nonfinite));
    verdict = select(motion.is_outside(held.x) && is_finite(size_of(held.x)),
                     status_code<Real>(Status::outside), verdict);
    status = select(is_moving(status), verdict, status);

    const Mask<Real> taken = is_moving(status);
    held = {choose(taken, wrapped(next, motion.walls), held.x),
            choose(taken, motion.as_held(after, is_proper), held.u)};
    return taken;
  }

 private:
  template <class Real>
  [[nodiscard]] GYROPUSH_HOST_DEVICE Vector3<Real> velocity_of(const Phase<Real>& held,
                                                               bool is_proper) const {
    const Vector3<Real> scaled = held.u * Real(motion.unit);
    return is_proper ? motion.velocity(scaled) : scaled;
  }

  template <class Real>
  [[nodiscard]] GYROPUSH_HOST_DEVICE Vector3<Real> rotated(const Vector3<Real>& u,
                                                           const Force<Real>& force) const {
    const Real half(motion.span / 2);
    const Vector3<Real> kicked = u + force.kick * half;
    const Vector3<Real> tangent = force.turn * (half * motion.per_gamma(kicked));
    const Real factor = constant<Real>(2) / (constant<Real>(1) + dot(tangent, tangent));
    return kicked + cross(kicked + cross(kicked, tangent), tangent) * factor + force.kick * half;
  }

  /// With the mean of 1 / gamma at its two ends, so that a shift back undoes it.
  template <class Real>
  [[nodiscard]] GYROPUSH_HOST_DEVICE Vector3<Real> shifted(const Vector3<Real>& u,
                                                           const Force<Real>& force) const {
    Vector3<Real> after = u;
    for (int round = 0; round < (motion.is_relativistic() ? 16 : 1); ++round) {
      const Real per_gamma = (motion.per_gamma(u) + motion.per_gamma(after)) * constant<Real>(0.5);
      after = along_helix(u, force, per_gamma, Real(motion.span));
    }
    return after;
  }
};

}  // namespace gyropush::detail
