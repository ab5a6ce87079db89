#include "pusher/planner.hpp"

namespace gyropush::detail {
namespace {

constexpr int max_threads = 4096;

void check_method(const Options& options, const Dynamics& dynamics) {
  if (options.method > Method::guiding_centre)
    reject("there is no method number ", static_cast<int>(options.method));
  require_finite(options.tolerance, "tolerance");
  if (options.tolerance < 0) reject("tolerance must be positive, but is ", options.tolerance);
  if (options.max_substeps < 1) reject("max_substeps must be at least 1, but is ", options.max_substeps);
  if (options.method != Method::lleei && (options.tolerance != 0 || options.engine != Engine::automatic)) {
    reject("the ", name(options.method), " method has no ", options.tolerance != 0 ? "tolerance" : "engine");
  }
  if (options.method == Method::guiding_centre && dynamics.gyrofrequency() == 0) {
    reject("the guiding-centre method needs a charge and a magnetic field");
  }
}

}  // namespace

Planner::Planner(const Dynamics& dynamics, const Options& options) : lleei_(dynamics, options) {
  if (options.threads < 0 || options.threads > max_threads) {
    reject("threads must be from 0 (all) to ", max_threads, ", but is ", options.threads);
  }
  check_domain(options.domain);
  check_method(options, dynamics);
}

template <class S>
MethodPlan<S> Planner::plan(const FieldTraits& field, Memory memory, double dt) {
  const auto rules = [&] { return rules_in<S>(field, options(), dynamics(), dt); };
  switch (options().method) {
    case Method::boris:
      return plan_boris(rules(), dynamics(), dt);
    case Method::guiding_centre:
      return plan_guiding_centre(rules(), dynamics(), dt);
    case Method::lleei:
      break;
  }
  return lleei_.plan<S>(field, memory, options().order, dt);
}

template MethodPlan<float> Planner::plan(const FieldTraits&, Memory, double);
template MethodPlan<double> Planner::plan(const FieldTraits&, Memory, double);

}  // namespace gyropush::detail
