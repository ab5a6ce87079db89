// Decides, once for all particles, how a step is to be taken.
#pragma once

#include <map>
#include <tuple>

#include "classical/schemes.hpp"
#include "fields/field_source.hpp"
#include "gyropush/detail/commit.hpp"
#include "gyropush/detail/split_table.hpp"
#include "gyropush/options.hpp"

namespace gyropush::detail {

template <class S>
using AllSplitTables = SplitTables<max_unrolled_degree, S>;

template <class S>
struct StepPlan {
  Method method;
  Engine engine;  ///< `automatic` only for another method than LLEEI.
  int degree;
  const Dynamics* dynamics;
  double dt;
  double duration;  ///< What a step adds to a particle's time.
  StepRules<S> rules;
  StepRules<double> wide_rules;  ///< For the eigen engine, and for squaring when it takes a step over.
  SeriesTolerance<S> tolerance;
  int pieces;                       ///< Of the action engine.
  const AllSplitTables<S>* tables;  ///< Of the split engine; they live until the planner's next plan.
  Kick<S> kick;                     ///< Of Boris's method, as which a shift of velocities also runs.
  GuidingCentre<S> guiding_centre;

  [[nodiscard]] bool is_reviewed() const { return method == Method::lleei && rules.check.by_field; }
};

class Planner {
 public:
  /// Rejects options that are wrong whatever the step.
  Planner(const Dynamics& dynamics, const Options& options);

  template <class S>
  StepPlan<S> plan(const FieldTraits& field, Memory memory, int order, double dt);

  template <class S>
  StepPlan<S> plan_velocity_shift(const FieldTraits& field, double time) const;

  /// The boundaries that hold in this field.
  [[nodiscard]] Domain domain_in(const FieldTraits& field) const;

  [[nodiscard]] const Dynamics& dynamics() const { return dynamics_; }
  [[nodiscard]] const Options& options() const { return options_; }

 private:
  template <class S>
  using Tables = std::map<std::pair<int, double>, AllSplitTables<S>>;

  template <class S>
  const AllSplitTables<S>& split_tables(int degree, double dt);

  template <class S>
  StepPlan<S> plan_rules(const FieldTraits& field, double dt) const;

  Dynamics dynamics_;
  Options options_;
  std::tuple<Tables<float>, Tables<double>> tables_;
};

}  // namespace gyropush::detail
