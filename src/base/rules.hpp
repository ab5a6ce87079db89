// The walls and the checks that hold in a step, whatever its method.
#pragma once

#include "gyropush/detail/commit.hpp"
#include "gyropush/options.hpp"

namespace gyropush::detail {

/// All that a method may know of a field.
struct FieldTraits {
  bool has_potential = false;
  bool is_linear = false;  ///< If so, the scheme is exact at any order and step.
  Domain domain{};
  double cells_per_x = 0;  ///< Zero unless the field is on a grid.
  double cells_per_y = 0;
  bool is_given = false;  ///< As the caller's jets, so that it is not known where a step ends.
};

/// The boundaries that hold in this field.
Domain domain_in(const FieldTraits& field, const Options& options);

template <class S>
StepRules<S> rules_in(const FieldTraits& field, const Options& options, const Dynamics& dynamics, double dt);

}  // namespace gyropush::detail
