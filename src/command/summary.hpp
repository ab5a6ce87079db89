#pragma once

#include "command/setup.hpp"
#include "gyropush/detail/report_sum.hpp"
#include "run/energy.hpp"
#include "run/step_trials.hpp"

namespace gyropush::cli {

struct Summary {
  detail::ReportSum reports;
  run::EnergyError energy;
  run::StepAdvice advice;
  double seconds = 0;

  /// Makes the root's the summary of all ranks, which must all call this.
  void combine(const mpi::Ranks& ranks);
};

void print_summary(const PushRequest& request, const Setup& setup, const run::Placement& placement,
                   const Summary& summary);

}  // namespace gyropush::cli
