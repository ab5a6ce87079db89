// The choice of method.
#pragma once

#include "backend/backend.hpp"

namespace gyropush::detail {

class Planner {
 public:
  /// Rejects options that are wrong whatever the step.
  Planner(const Dynamics& dynamics, const Options& options);

  template <class S>
  MethodPlan<S> plan(const FieldTraits& field, Memory memory, double dt);

  [[nodiscard]] LleeiPlanner& lleei() { return lleei_; }
  [[nodiscard]] const Dynamics& dynamics() const { return lleei_.dynamics(); }
  [[nodiscard]] const Options& options() const { return lleei_.options(); }

 private:
  LleeiPlanner lleei_;
};

}  // namespace gyropush::detail
