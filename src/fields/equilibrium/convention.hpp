// The sign and the unit of psi, after Sauter and Medvedev, Comput. Phys. Commun. 184, 293 (2013).
#pragma once

#include "fields/equilibrium/flux_surface.hpp"

namespace gyropush::detail {

struct Convention {
  int cocos;
  double factor;    ///< The poloidal field is this times grad phi x grad psi, with phi counter-clockwise.
  double toroidal;  ///< The sign of the data's own phi.
  std::vector<std::string> findings;
};

/// Rejects data that do not settle it, unless they name it.
Convention settle_convention(const EquilibriumData& data, const PsiFunction& psi, const FluxSurface& edge);

}  // namespace gyropush::detail
