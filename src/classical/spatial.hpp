// Boris's method, and the shift of velocities to a leapfrog's half steps, in any field and with relativity.
#pragma once

#include "fields/barriers.hpp"

namespace gyropush::detail {

/// A particle on its way.
template <class Real>
struct Kicked {
  Phase<Real> held;
  Real status;
  Haven<Real> haven;
  Real last_share;  ///< Of the step in which it met a wall.
};

template <class S>
struct SpatialKickPlan {
  Motion<S> motion;
  double start;
  double dt;
  bool is_shift;  ///< If so, only the velocity goes through dt.
  bool checks_rounding;
  Barriers barriers{};
  double horizon = 0;  ///< The end of the push.

  GYROPUSH_HOST_DEVICE Kicked<S> set_out(const Phase<S>& held, Status status) const {
    const bool is_beyond = is_moving(status_code<S>(status)) && is_finite(size_of(held.x)) &&
                           is_outside(barriers, held.x, start);
    return {held, status_code<S>(is_beyond ? Status::outside : status), {}, 0};
  }

  /// When a step that begins at this time wants the field.
  [[nodiscard]] GYROPUSH_HOST_DEVICE S probe_time(double time) const {
    return static_cast<S>(is_shift ? time : time + dt / 2);
  }

  /// And where.
  template <class Real>
  [[nodiscard]] GYROPUSH_HOST_DEVICE Vector3<Real> probe(const Phase<Real>& held, bool is_proper) const {
    return is_shift ? held.x : held.x + velocity_of(held, is_proper) * Real(motion.span / 2);
  }

  /// Takes the step unless it ends in NaN or meets a wall. Returns where it was taken whole.
  template <class Real>
  GYROPUSH_HOST_DEVICE Mask<Real> advance(Kicked<Real>& particle, const Force<Real>& force, double time,
                                          bool is_proper) const {
    Phase<Real>& held = particle.held;
    Real& status = particle.status;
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
    const Mask<Real> finite = is_finite(size_of(next) + size_of(after));
    verdict = select(finite, verdict, status_code<Real>(Status::nonfinite));
    if (barriers.are_any && !is_shift) {
      // Beyond a wall the field need not be finite.
      const Vector3<Real> chord = choose(finite, change, velocity_of(held, is_proper) * Real(motion.span));
      stop_at_walls(particle, chord, choose(finite, after, before), time, is_proper);
    }
    status = select(is_moving(status), verdict, status);

    const Mask<Real> taken = is_moving(status);
    held = {choose(taken, wrapped(next, motion.walls), held.x),
            choose(taken, motion.as_held(after, is_proper), held.u)};
    return taken;
  }

 private:
  /// The contact is on the step's chord, and the momentum there is between those at its ends, in size too.
  template <class Real>
  GYROPUSH_HOST_DEVICE void stop_at_walls(Kicked<Real>& particle, const Vector3<Real>& chord,
                                          const Vector3<Real>& after, double time, bool is_proper) const {
    Phase<Real>& held = particle.held;
    const Mask<Real> is_due = is_moving(particle.status) && is_finite(size_of(chord)) &&
                              !particle.haven.holds(held.x, size_of(chord));
    if (!any(is_due)) return;
    const Vector3<Real> none = zero_vector<Real>();
    const Arc<Real> arc{
        held.x, none, chord, chord, chord, none, constant<Real>(time), constant<Real>(dt), constant<Real>(1)};
    const Outlook<Real> outlook = watch(barriers, is_due, arc, particle.haven, horizon);
    const Mask<Real> has_met = outlook.has_met > constant<Real>(0);
    if (!any(has_met)) return;
    const Real& s = outlook.share;
    const Vector3<Real> before = motion.momentum(held.u, is_proper);
    const Vector3<Real> between = before + (after - before) * s;
    const Real wanted = dot(before, before) + (dot(after, after) - dot(before, before)) * s;
    const Real found = dot(between, between);
    const Real scale = select(found > wanted * constant<Real>(0.25), sqrt(wanted / found), constant<Real>(1));
    held = {choose(has_met, confined(wrapped(held.x + chord * s, motion.walls), motion.walls), held.x),
            choose(has_met, motion.as_held(between * scale, is_proper), held.u)};
    particle.last_share = select(has_met, s, particle.last_share);
    particle.status = select(has_met, status_code<Real>(Status::outside), particle.status);
  }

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
