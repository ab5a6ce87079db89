#pragma once

#include "fields/equilibrium/flux.hpp"
#include "fields/grid/map_values.hpp"

namespace gyropush::detail {

/// One up to the plasma's extent, and zero from a tenth of its half-width further. The outline is only a
/// polygon, so a sharp cut would make B jump.
template <class Real>
GYROPUSH_INLINE Real near_plasma(const Real& coordinate, const PlasmaSpan<Scalar<Real>>& span) {
  const Real one = constant<Real>(1);
  const Real excess =
      (abs(coordinate - Real(span.middle)) * Real(span.per_half_width) - one) * constant<Real>(10);
  const Real s = smaller(larger(excess, constant<Real>(0)), one);
  return one - s * s * s * (constant<Real>(10) + s * (s * constant<Real>(6) - constant<Real>(15)));
}

/// Negative beyond the X-point. The line runs outside the separatrix, where F is the vacuum's on both of its
/// sides, so this cut makes no jump.
template <class Real>
GYROPUSH_INLINE Real side_of_x_point(const Real& r, const Real& z, const XPointLine<Scalar<Real>>& line) {
  return r * Real(line.along_r) + z * Real(line.along_z) - Real(line.offset);
}

/// F less that of the vacuum.
template <class Real>
GYROPUSH_INLINE Real plasma_f(const Flux<Scalar<Real>>& flux, const Real& psi) {
  const Real count = constant<Real>(flux.piece_count);
  const Real s =
      smaller(count, larger(constant<Real>(-1), (psi - Real(flux.psi_axis)) * Real(flux.pieces_per_psi)));
  const Real piece = smaller(larger(constant<Real>(0), floor(s)), count - constant<Real>(1));
  constexpr int width = lane_count<Real>;
  Array<Real, profile_terms> terms;
  GYROPUSH_UNROLL
  for (int first = 0; first < profile_terms; first += width) {
    Array<Real, width> rows;
    GYROPUSH_UNROLL
    for (int lane = 0; lane < width; ++lane)
      rows[lane] = load_side_by_side<Real>(flux.pieces[static_cast<int>(in_lane(piece, lane))].items + first);
    rows = transposed<Real>(rows);
    GYROPUSH_UNROLL
    for (int n = 0; n < width; ++n) {
      if (first + n < profile_terms) terms[first + n] = rows[n];
    }
  }
  Real sum = terms[profile_terms - 1];
  GYROPUSH_UNROLL
  for (int n = profile_terms - 2; n >= 0; --n) sum = sum * (s - piece) + terms[n];
  return sum;
}

template <class Real>
GYROPUSH_INLINE Vector3<Real> field_of_flux(const Flux<Scalar<Real>>& flux, const Vector3<Real>& x) {
  const Azimuth<Real> about(x);
  const MapSample<Real> psi = sample_map(flux.psi, {about.r, x.z, x.z}, constant<Real>(0));
  const Real zero = constant<Real>(0);
  const Real side = smaller(side_of_x_point(about.r, x.z, flux.x_points[0]),
                            side_of_x_point(about.r, x.z, flux.x_points[1]));
  const Real of_plasma = select(side < zero, zero, plasma_f(flux, psi.scalar));
  const Real f = Real(flux.vacuum_f) +
                 of_plasma * near_plasma(about.r, flux.plasma[0]) * near_plasma(x.z, flux.plasma[1]);
  const Real poloidal = about.per_r * Real(flux.factor);
  return about.cartesian(psi.vector[1] * poloidal, f * about.per_r, -psi.vector[0] * poloidal);
}

}  // namespace gyropush::detail
