#pragma once

#include <vector>

#include "fields/expression/program.hpp"
#include "gyropush/detail/formula.hpp"

namespace gyropush::detail {

/// The instructions for one potential, or for several components.
std::vector<Instruction> compile(const std::vector<Formula>& formulas);

}  // namespace gyropush::detail
