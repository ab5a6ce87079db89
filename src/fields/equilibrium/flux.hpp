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
};

}  // namespace gyropush::detail
