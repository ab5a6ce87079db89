// A tokamak's field, with phi counter-clockwise from above:
//
//     B = F(psi) grad phi + factor grad phi x grad psi.
#pragma once

#include "fields/grid/map.hpp"

namespace gyropush::detail {

inline constexpr int profile_terms = 6;

/// F over one step of psi, as a polynomial in the place there.
template <class S>
using ProfilePiece = Array<S, profile_terms>;

/// Where the plasma lies along R or Z.
template <class S>
struct PlasmaSpan {
  S middle;
  S per_half_width;  ///< Zero if it is not known.
};

/// A line through an X-point, with the plasma on the side where along_r R + along_z Z >= offset and the
/// private flux region on the other. All zeros cut nothing off.
template <class S>
struct XPointLine {
  S along_r;
  S along_z;
  S offset;
};

template <class S>
struct Flux {
  Map<S> psi;                     ///< Of degree 0 if there is no equilibrium.
  const ProfilePiece<S>* pieces;  ///< Of F less that of the vacuum.
  int piece_count;
  S psi_axis;
  S pieces_per_psi;
  S vacuum_f;
  S factor;
  Array<PlasmaSpan<S>, 2> plasma;
  Array<XPointLine<S>, 2> x_points;  ///< Below the magnetic axis, and above it.
};

}  // namespace gyropush::detail
