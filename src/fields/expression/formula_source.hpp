#pragma once

#include <memory>
#include <vector>

#include "fields/field_source.hpp"
#include "gyropush/detail/formula.hpp"

namespace gyropush::detail {

/// One formula is a potential, and two are the components of E.
std::shared_ptr<const FieldSource> make_formula_source(const std::vector<Formula>& formulas);

}  // namespace gyropush::detail
