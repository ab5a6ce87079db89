#include "lleei/plan.hpp"

#include "gyropush/detail/series_choice.hpp"

namespace gyropush::detail {
namespace {

/// Past this the action engine would need thousands of pieces, and lose as many rounding units.
constexpr double max_action_angle = 0x1p10;

constexpr int max_threads = 4096;

bool is_unrolled(Engine engine) {
  return engine == Engine::squaring || engine == Engine::action || engine == Engine::split;
}

template <class S>
Engine choose_engine(Engine wanted, Memory memory, int degree, double angle) {
  const bool on_host = memory == Memory::host;
  if (wanted == Engine::cublas && on_host) reject("the cublas engine needs the CUDA back end");
  if (wanted == Engine::eigen && !on_host) reject("the eigen engine needs the CPU back end");

  Engine engine = wanted;
  if (wanted == Engine::automatic && degree > max_unrolled_degree) {
    engine = on_host ? Engine::eigen : Engine::cublas;
  } else if (wanted == Engine::automatic) {
    engine = prefers_split<S>(degree, angle) ? Engine::split : Engine::action;
  }
  if (is_single<S> && engine != Engine::split && engine != Engine::eigen && angle > max_resolved_angle<S>) {
    reject("in single precision the ", name(engine), " engine keeps no useful digits over a step of ", angle,
           " radians (its limit is ", max_resolved_angle<S>, "): use double precision, or the split engine");
  }
  if (engine == Engine::split && angle < 1) return Engine::action;
  if (engine == Engine::action && angle > max_action_angle) return Engine::split;
  return engine;
}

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

Extent extent_in(const Extent& own, const Extent& of_field, char axis) {
  if (own.boundary == Boundary::open) return of_field;
  const double slack = 1e-12 * (of_field.upper - of_field.lower);
  if (of_field.boundary == Boundary::absorbing &&
      (own.lower < of_field.lower - slack || own.upper > of_field.upper + slack)) {
    reject("the domain along ", axis, " reaches beyond the grid, which runs from ", of_field.lower, " to ",
           of_field.upper);
  }
  return own;
}

}  // namespace

Planner::Planner(const Dynamics& dynamics, const Options& options) : dynamics_(dynamics), options_(options) {
  if (options.order < min_order || options.order > max_order) {
    reject("order must be from ", min_order, " to ", max_order, ", but is ", options.order);
  }
  if (options.engine > Engine::split) reject("there is no engine number ", static_cast<int>(options.engine));
  if (is_unrolled(options.engine) && options.order > max_unrolled_degree + 1) {
    reject("the ", name(options.engine), " engine has orders 2 to ", max_unrolled_degree + 1,
           ", but order is ", options.order);
  }
  if (options.threads < 0 || options.threads > max_threads) {
    reject("threads must be from 0 (all) to ", max_threads, ", but is ", options.threads);
  }
  check_domain(options.domain);
  check_method(options, dynamics);
}

template <class S>
const AllSplitTables<S>& Planner::split_tables(int degree, double dt) {
  constexpr std::size_t max_tables = 256;
  auto& tables = std::get<Tables<S>>(tables_);
  if (const auto found = tables.find({degree, dt}); found != tables.end()) return found->second;
  if (tables.size() == max_tables) tables.clear();
  return tables
      .emplace(std::pair{degree, dt}, make_split_tables<max_unrolled_degree, S>(dynamics_.angle(dt), degree))
      .first->second;
}

Domain Planner::domain_in(const FieldTraits& field) const {
  return {extent_in(options_.domain.x, field.domain.x, 'x'),
          extent_in(options_.domain.y, field.domain.y, 'y')};
}

template <class S>
StepPlan<S> Planner::plan_rules(const FieldTraits& field, double dt) const {
  const Domain domain = domain_in(field);
  const bool may_outrun_jet = options_.check_accuracy && !field.is_linear;
  const AccuracyCheck<double> check{
      .by_jet = may_outrun_jet && (field.is_given || field.cells_per_x > 0),
      .by_field = may_outrun_jet && !field.is_given,
      // A search for a tolerance counts the rounding itself, and would only make it worse with shorter steps.
      .for_stalls = options_.check_accuracy && options_.tolerance == 0,
      .reach_per_x = field.cells_per_x / max_cells_per_step,
      .reach_per_y = field.cells_per_y / max_cells_per_step};
  StepPlan<S> plan{};
  plan.dynamics = &dynamics_;
  plan.dt = plan.duration = dt;
  plan.rules = make_step_rules<S>(dynamics_, dt, check, domain);
  plan.wide_rules = make_step_rules<double>(dynamics_, dt, check, domain);
  return plan;
}

template <class S>
StepPlan<S> Planner::plan_velocity_shift(const FieldTraits& field, double time) const {
  StepPlan<S> plan = plan_rules<S>(field, time);
  plan.method = Method::boris;
  plan.duration = 0;
  plan.kick = make_velocity_shift<S>(dynamics_, time);
  return plan;
}

template <class S>
StepPlan<S> Planner::plan(const FieldTraits& field, Memory memory, int order, double dt) {
  StepPlan<S> plan = plan_rules<S>(field, dt);
  plan.method = options_.method;
  if (plan.method == Method::boris) plan.kick = make_boris<S>(dynamics_, dt);
  if (plan.method == Method::guiding_centre) plan.guiding_centre = make_guiding_centre<S>(dynamics_, dt);
  if (plan.method != Method::lleei) return plan;

  plan.degree = order - 1;
  const auto angle = static_cast<double>(std::abs(dynamics_.angle(dt).leading));
  plan.engine = choose_engine<S>(options_.engine, memory, plan.degree, angle);
  if (plan.engine == Engine::split) {
    plan.tolerance = {split_tolerance(plan.rules.time.duration), 0};
    plan.tables = &split_tables<S>(plan.degree, dt);
  } else if (plan.engine == Engine::action) {
    plan.tolerance = {action_tolerance<S>, 0};
    plan.pieces = action_pieces<S>(plan.degree * angle);
  }
  return plan;
}

template StepPlan<float> Planner::plan_velocity_shift(const FieldTraits&, double) const;
template StepPlan<double> Planner::plan_velocity_shift(const FieldTraits&, double) const;
template StepPlan<float> Planner::plan(const FieldTraits&, Memory, int, double);
template StepPlan<double> Planner::plan(const FieldTraits&, Memory, int, double);

}  // namespace gyropush::detail
