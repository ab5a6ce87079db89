// The choice of method.
#pragma once

#include <tuple>

#include "backend/backend.hpp"
#include "base/mirror.hpp"
#include "gyropush/pusher.hpp"

namespace gyropush::detail {

/// With the field's B in place of its own, if that is uniform. Rejects a B in both.
Dynamics dynamics_in(const FieldTraits& field, const Dynamics& dynamics);

/// Whether LLEEI could take fixed steps: z, if there is one, then advances freely.
bool is_planar(const FieldTraits& field, const Dynamics& dynamics, const Options& options);

/// Never `automatic`. Rejects a method that cannot push in this field.
Method method_in(const FieldTraits& field, const Dynamics& dynamics, const Options& options);

class Planner {
 public:
  /// Rejects options that are wrong whatever the step.
  Planner(const Dynamics& dynamics, const Options& options);

  template <class S>
  MethodPlan<S> plan(const FieldTraits& field, Memory memory, const Interval& interval, Stream stream);

  /// Takes the velocities alone through a time.
  template <class S>
  MethodPlan<S> plan_shift(const FieldTraits& field, double start, double time);

  [[nodiscard]] const Dynamics& dynamics() const { return dynamics_; }
  [[nodiscard]] const Options& options() const { return lleei_.options(); }

 private:
  Dynamics dynamics_;
  LleeiPlanner lleei_;  // in the uniform field of its last plan
  std::tuple<Mirror<RingTables<float>>, Mirror<RingTables<double>>> ring_tables_;
};

}  // namespace gyropush::detail
