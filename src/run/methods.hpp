// What the driver of a run must know of the methods.
#pragma once

#include <algorithm>
#include <array>

#include "gyropush/pusher.hpp"

namespace gyropush::run {

inline bool is_adaptive(Method method) { return method == Method::ring || method == Method::runge_kutta; }

/// The guiding-centre method hands some of its steps over to the adaptive ones.
inline bool may_take_own_steps(Method method) {
  return is_adaptive(method) || method == Method::guiding_centre;
}

/// Whether the fixed steps of the plane could take the push.
inline bool is_planar(const Field& field, const Dynamics& dynamics, const Options& options) {
  return field.has_jets() && !dynamics.is_relativistic() && options.domain.z.boundary == Boundary::open &&
         options.reflecting.empty();
}

inline bool needs_z(const Field& field, const Options& options) {
  return field.leaves_plane() || options.domain.z.boundary != Boundary::open;
}

/// Whether particles can meet a wall at a known time. Fixed steps in the plane do not find the contact.
inline bool finds_contacts(const Pusher& pusher, const Field& field) {
  const Domain& domain = pusher.options().domain;
  const bool absorbs = std::ranges::count(std::array{domain.x, domain.y, domain.z}, Boundary::absorbing,
                                          &Extent::boundary) > 0;
  return (is_adaptive(pusher.method_in(field)) || !is_planar(field, pusher.dynamics(), pusher.options())) &&
         (absorbs || field.has_walls());
}

}  // namespace gyropush::run
