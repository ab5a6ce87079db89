#include "plan.hpp"

#include "gyropush/detail/series_choice.hpp"
#include "squaring.hpp"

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
    engine = prefers_split(degree, angle) ? Engine::split : Engine::action;
  }
  if (is_single<S> && engine != Engine::split && engine != Engine::eigen && angle > max_squaring_angle<S>) {
    reject("in single precision the ", name(engine), " engine keeps no useful digits over a step of ", angle,
           " radians (its limit is ", max_squaring_angle<S>, "): use double precision, or the split engine");
  }
  if (engine == Engine::split && angle < 1) return Engine::action;
  if (engine == Engine::action && angle > max_action_angle) return Engine::split;
  return engine;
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
}

template <class S>
const SplitTable<S>& Planner::split_table(int degree, double dt) {
  constexpr std::size_t max_tables = 256;
  auto& tables = std::get<Tables<S>>(tables_);
  if (const auto found = tables.find({degree, dt}); found != tables.end()) return found->second;
  if (tables.size() == max_tables) tables.clear();
  return tables.emplace(std::pair{degree, dt}, make_split_table<S>(degree, dynamics_.angle(dt)))
      .first->second;
}

template <class S>
StepPlan<S> Planner::plan(const FieldTraits& field, Memory memory, int order, double dt) {
  if (order > field.max_order) reject("this field supports orders up to ", field.max_order, ", not ", order);
  const auto pick = [](const Extent& own, const Extent& of_field) {
    return own.boundary == Boundary::open ? of_field : own;
  };
  const Domain domain{pick(options_.domain.x, field.domain.x), pick(options_.domain.y, field.domain.y)};
  const AccuracyCheck<double> check{options_.check_accuracy && !field.is_linear,
                                    field.cells_per_x / max_cells_per_step,
                                    field.cells_per_y / max_cells_per_step};
  StepPlan<S> plan{};
  plan.degree = order - 1;
  plan.dynamics = &dynamics_;
  plan.dt = dt;
  plan.rules = make_step_rules<S>(dynamics_, dt, check, domain);
  plan.wide_rules = make_step_rules<double>(dynamics_, dt, check, domain);
  const auto angle = static_cast<double>(std::abs(dynamics_.angle(dt).leading));
  plan.engine = choose_engine<S>(options_.engine, memory, plan.degree, angle);
  if (plan.engine == Engine::split) {
    plan.tolerance = static_cast<S>(split_tolerance<S>);
    plan.table = &split_table<S>(plan.degree, dt);
  } else if (plan.engine == Engine::action) {
    plan.tolerance = static_cast<S>(action_tolerance<S>);
    plan.pieces = action_pieces<S>(plan.degree * angle);
  }
  return plan;
}

template StepPlan<float> Planner::plan(const FieldTraits&, Memory, int, double);
template StepPlan<double> Planner::plan(const FieldTraits&, Memory, int, double);

}  // namespace gyropush::detail
