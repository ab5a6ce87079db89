// Decides, once for all particles, how an LLEEI step is to be taken.
#pragma once

#include <map>
#include <tuple>

#include "base/rules.hpp"
#include "gyropush/detail/split_table.hpp"

namespace gyropush::detail {

template <class S>
using AllSplitTables = SplitTables<max_unrolled_degree, S>;

template <class S>
struct LleeiPlan {
  StepRules<S> rules;
  double duration;
  Engine engine;  ///< Never `automatic`.
  int degree;
  const Dynamics* dynamics;
  StepRules<double> wide_rules;     ///< For the eigen engine, and for squaring when it takes a step over.
  S tolerance;                      ///< Of a series.
  int pieces;                       ///< Of the action engine.
  const AllSplitTables<S>* tables;  ///< Of the split engine; they live until the planner's next plan.
};

class LleeiPlanner {
 public:
  /// Rejects an order or an engine that is wrong whatever the step.
  LleeiPlanner(const Dynamics& dynamics, const Options& options);

  template <class S>
  LleeiPlan<S> plan(const FieldTraits& field, Memory memory, double dt);

  [[nodiscard]] const Dynamics& dynamics() const { return dynamics_; }
  [[nodiscard]] const Options& options() const { return options_; }

 private:
  template <class S>
  using Tables = std::map<std::pair<int, double>, AllSplitTables<S>>;

  template <class S>
  const AllSplitTables<S>& split_tables(int degree, double dt);

  Dynamics dynamics_;
  Options options_;
  std::tuple<Tables<float>, Tables<double>> tables_;
};

}  // namespace gyropush::detail
