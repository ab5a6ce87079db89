// Decides, once for all particles, how a step is to be taken.
#pragma once

#include <map>
#include <tuple>

#include "gyropush/detail/commit.hpp"
#include "gyropush/detail/field_source.hpp"
#include "gyropush/detail/split_table.hpp"
#include "gyropush/options.hpp"

namespace gyropush::detail {

template <class S>
struct StepPlan {
  int degree;
  Engine engine;  ///< Never `automatic`.
  const Dynamics* dynamics;
  double dt;
  StepRules<S> rules;
  StepRules<double> wide_rules;  ///< For the eigen engine, and for squaring when it takes a step over.
  S tolerance;                   ///< Of the series engines.
  int pieces;                    ///< Of the action engine.
  const SplitTable<S>* table;    ///< Of the split engine; it lives until the planner's next plan.
};

class Planner {
 public:
  /// Rejects options that are wrong whatever the step.
  Planner(const Dynamics& dynamics, const Options& options);

  template <class S>
  StepPlan<S> plan(const FieldTraits& field, Memory memory, int order, double dt);

  [[nodiscard]] const Dynamics& dynamics() const { return dynamics_; }
  [[nodiscard]] const Options& options() const { return options_; }

 private:
  template <class S>
  using Tables = std::map<std::pair<int, double>, SplitTable<S>>;

  template <class S>
  const SplitTable<S>& split_table(int degree, double dt);

  Dynamics dynamics_;
  Options options_;
  std::tuple<Tables<float>, Tables<double>> tables_;
};

}  // namespace gyropush::detail
