// The outlines of the plasma and of the limiter, as their writers meant them.
#pragma once

#include "fields/equilibrium/flux_surface.hpp"

namespace gyropush::detail {

/// Without the zeros with which a writer has filled up its array.
Polygon without_padding(const Outline& outline, const EquilibriumData& data);

/// The wall of the data's limiter, which may be in other units, in several contours, wound several times or
/// open towards the axis of symmetry. `findings` gets what was changed and what is in doubt. A limiter that
/// leaves the magnetic axis outside is rejected. `plasma` should lie inside it, and may be empty.
Outline settle_limiter(const EquilibriumData& data, const Polygon& plasma,
                       std::vector<std::string>& findings);

}  // namespace gyropush::detail
