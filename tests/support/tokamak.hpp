// Solov'ev's equilibrium, whose flux is a polynomial that quintic splines hold exactly.
#pragma once

#include "gyropush/gyropush.hpp"

namespace gyropush::test {

/// In one of Sauter and Medvedev's conventions, which the data do not name.
EquilibriumData solovev_data(int cocos = 1);

/// The same field inside the plasma, typed.
Field solovev_field();

}  // namespace gyropush::test
