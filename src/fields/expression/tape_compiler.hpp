#pragma once

#include <vector>

#include "fields/expression/tape.hpp"
#include "gyropush/detail/formula.hpp"

namespace gyropush::detail {

/// The steps that leave these formulas in the outputs, in their order.
template <class S>
std::vector<TapeStep<S>> compile_tape(const std::vector<Formula>& formulas);

}  // namespace gyropush::detail
