// Whether the grid of psi agrees with what else an equilibrium says of itself.
#pragma once

#include "fields/equilibrium/flux_surface.hpp"

namespace gyropush::detail {

/// Rejects a grid that plainly does not, as a transposed one, and returns a sentence for each doubt.
/// `outline` is the plasma's, and may be empty.
std::vector<std::string> check_psi(const EquilibriumData& data, const PsiFunction& psi,
                                   const Polygon& outline);

}  // namespace gyropush::detail
