// The parts of a PointField that were given as samples, for either back end.
#pragma once

#include "fields/equilibrium/flux_values.hpp"
#include "fields/field_source.hpp"
#include "fields/grid/map_values.hpp"

namespace gyropush::detail {

template <class S>
GYROPUSH_INLINE bool has_samples(const PointField<S>& field) {
  return field.map_count > 0 || field.flux.psi.degree > 0;
}

/// A potential comes in the place of Ex.
template <class Real>
GYROPUSH_INLINE void add_samples(const PointField<Scalar<Real>>& field, const Vector3<Real>& x,
                                 const Real& time, PointValues<Real>& sum) {
  const bool wants_potential = field.quantity == Quantity::potential;
  for (int n = 0; n < field.map_count; ++n) add_map(field.maps[n], wants_potential, x, time, sum);
  if (field.flux.psi.degree > 0 && !wants_potential)
    sum.magnetic = sum.magnetic + field_of_flux(field.flux, x);
}

}  // namespace gyropush::detail
