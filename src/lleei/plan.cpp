#include "lleei/plan.hpp"

#include "gyropush/detail/series_choice.hpp"

namespace gyropush::detail {
namespace {

/// Past this the action engine would need thousands of pieces, and lose as many rounding units.
constexpr double max_action_angle = 0x1p10;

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

}  // namespace

LleeiPlanner::LleeiPlanner(const Dynamics& dynamics, const Options& options)
    : dynamics_(dynamics), options_(options) {
  if (options.order < min_order || options.order > max_order) {
    reject("order must be from ", min_order, " to ", max_order, ", but is ", options.order);
  }
  if (options.engine > Engine::split) reject("there is no engine number ", static_cast<int>(options.engine));
  if (is_unrolled(options.engine) && options.order > max_unrolled_degree + 1) {
    reject("the ", name(options.engine), " engine has orders 2 to ", max_unrolled_degree + 1,
           ", but order is ", options.order);
  }
}

template <class S>
const AllSplitTables<S>& LleeiPlanner::split_tables(int degree, double dt) {
  constexpr std::size_t max_tables = 256;
  auto& tables = std::get<Tables<S>>(tables_);
  if (const auto found = tables.find({degree, dt}); found != tables.end()) return found->second;
  if (tables.size() == max_tables) tables.clear();
  return tables
      .emplace(std::pair{degree, dt}, make_split_tables<max_unrolled_degree, S>(dynamics_.angle(dt), degree))
      .first->second;
}

template <class S>
LleeiPlan<S> LleeiPlanner::plan(const FieldTraits& field, Memory memory, double dt) {
  LleeiPlan<S> plan{};
  plan.rules = rules_in<S>(field, options_, dynamics_, dt);
  plan.wide_rules = rules_in<double>(field, options_, dynamics_, dt);
  plan.duration = dt;
  plan.dynamics = &dynamics_;
  plan.degree = options_.order - 1;
  const auto angle = static_cast<double>(std::abs(dynamics_.angle(dt).leading));
  plan.engine = choose_engine<S>(options_.engine, memory, plan.degree, angle);
  if (plan.engine == Engine::split) {
    plan.tolerance = split_tolerance(plan.rules.time.duration);
    plan.tables = &split_tables<S>(plan.degree, dt);
  } else if (plan.engine == Engine::action) {
    plan.tolerance = action_tolerance<S>;
    plan.pieces = action_pieces<S>(plan.degree * angle);
  }
  return plan;
}

template LleeiPlan<float> LleeiPlanner::plan(const FieldTraits&, Memory, double);
template LleeiPlan<double> LleeiPlanner::plan(const FieldTraits&, Memory, double);

}  // namespace gyropush::detail
