// The sign and the unit of psi, after Sauter and Medvedev, Comput. Phys. Commun. 184, 293 (2013).
#pragma once

#include <functional>

#include "gyropush/equilibrium.hpp"

namespace gyropush::detail {

struct PsiSample {
  double value;
  double by_r;
  double by_z;
};

struct Convention {
  int cocos;
  double factor;    ///< The poloidal field is this times grad phi x grad psi, with phi counter-clockwise.
  double toroidal;  ///< The sign of the data's own phi.
  std::vector<std::string> findings;
};

/// Rejects data that do not settle it, unless they name it.
Convention settle_convention(const EquilibriumData& data,
                             const std::function<PsiSample(double r, double z)>& psi);

}  // namespace gyropush::detail
