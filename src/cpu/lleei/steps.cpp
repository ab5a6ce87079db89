#include "cpu/lleei/steps.hpp"

#include <algorithm>
#include <array>

#include "gyropush/detail/series_choice.hpp"
#include "lleei/oracle.hpp"

namespace gyropush::detail {
namespace {

template <class S>
void set_step(Tile<S>& tile, int i, const Increment<double>& step) {
  tile.change.x[i] = static_cast<S>(step.change.x);
  tile.change.y[i] = static_cast<S>(step.change.y);
  tile.change.vx[i] = static_cast<S>(step.change.vx);
  tile.change.vy[i] = static_cast<S>(step.change.vy);
  tile.excess[i] = static_cast<S>(step.excess);
  tile.forecast.ex[i] = static_cast<S>(step.forecast.ex);
  tile.forecast.ey[i] = static_cast<S>(step.forecast.ey);
  tile.forecast.allowance[i] = static_cast<S>(step.forecast.allowance);
  tile.forecast.steepness[i] = static_cast<S>(step.forecast.steepness);
}

template <class S>
bool awaits_review(const Tile<S>& tile) {
  return std::any_of(tile.forecast.allowance.items, tile.forecast.allowance.items + tile.count,
                     [](S allowance) { return allowance >= 0; });
}

template <int K, class S>
void solve_by_eigen(const LleeiPlan<S>& plan, Tile<S>& tile, ThreadProgress& progress) {
  const StepRules<double>& rules = plan.wide_rules;
  for (int i = 0; i < tile.count && !progress.is_cancelled(); ++i) {
    if (!is_moving(tile.status[i])) continue;
    Jet<K, double> jet;
    for (int n = 0; n < 2 * planar_count(K); ++n) jet[n] = tile.jets[n][i];
    const double vx = tile.state.vx[i];
    const double vy = tile.state.vy[i];
    const State<double> change = oracle_change(vx, vy, jet.items, *plan.dynamics, plan.duration, K);
    const auto p = make_problem<K>(jet, vx, vy, rules.time);
    const State<double> travel{change.x / p.length, change.y / p.length,
                               change.vx * rules.time.unit / p.length,
                               change.vy * rules.time.unit / p.length};
    Increment<double> step = make_increment(p, travel, rules.time, rules.check);
    step.change = change;
    set_step(tile, i, step);
    progress.add(1);
  }
}

/// Squaring in double precision for the particles that a series engine gave up on. Returns their number.
template <class S>
int take_over(const LleeiPlan<S>& plan, const TileRun<S>& run) {
  Tile<S>& tile = *run.tile;
  Tile<double>& hard = *run.spare_tile;
  std::array<int, tile_size> origin{};
  hard.count = 0;
  std::ranges::fill(hard.status.items, status_code<double>(Status::nonfinite));
  for (int i = 0; i < tile.count; ++i) {
    if (tile.excess[i] != unsolved) continue;
    const int slot = hard.count++;
    origin[slot] = i;
    hard.status[slot] = status_code<double>(Status::ok);
    hard.state.vx[slot] = tile.state.vx[i];
    hard.state.vy[slot] = tile.state.vy[i];
    for (int n = 0; n < 2 * planar_count(plan.degree); ++n) hard.jets[n][slot] = tile.jets[n][i];
  }
  run.kernels->template in<double>().squaring(plan.degree, plan.wide_rules, hard, run.scratch);
  for (int slot = 0; slot < hard.count; ++slot) {
    set_step(tile, origin[slot],
             {{hard.change.x[slot], hard.change.y[slot], hard.change.vx[slot], hard.change.vy[slot]},
              with_rounding_loss(hard.excess[slot], plan.wide_rules.time.duration),
              {hard.forecast.ex[slot], hard.forecast.ey[slot], hard.forecast.allowance[slot],
               hard.forecast.steepness[slot]}});
  }
  return hard.count;
}

template <class S>
void solve(const LleeiPlan<S>& plan, TileRun<S>& run) {
  const TileKernels<S>& kernels = run.kernels->template in<S>();
  if (plan.engine == Engine::eigen) {
    with_constant<1, max_order - 1>(
        plan.degree, [&](auto k) { solve_by_eigen<decltype(k)::value>(plan, *run.tile, *run.progress); });
  } else if (plan.engine == Engine::squaring) {
    kernels.squaring(plan.degree, plan.rules, *run.tile, run.scratch);
  } else if ((plan.engine == Engine::split ? kernels.split : kernels.action)(plan, *run.tile)) {
    run.tally.handed_over += take_over(plan, run);
  }
}

/// Leaves the field across the gyration from each particle, at the start of the tile's jets.
template <class S>
void look_at_far_sides(const TimeScale<S>& time, const TileRun<S>& run) {
  const State<typename Tile<S>::Row>& state = run.tile->state;
  State<typename Tile<S>::Row>& points = run.tile->change;  // which the commit is done with
  for (int i = 0; i < tile_size; ++i) {
    const State<S> far = far_side_of<S>({state.x[i], state.y[i], state.vx[i], state.vy[i]}, time.unit);
    points.x[i] = far.x;
    points.y[i] = far.y;
  }
  run.find_jets(points.x, points.y, 0);
}

}  // namespace

template <class S>
void take_steps(const LleeiPlan<S>& plan, TileRun<S>& run) {
  Tile<S>& tile = *run.tile;
  const bool at_far_side = plan.rules.check.at_far_side;
  const bool is_reviewed = plan.rules.check.by_field && !at_far_side;  // by the next jet
  const auto review_last_step = [&] {
    run.kernels->template in<S>().review(plan.rules.time, tile, run.tally);
  };
  for (std::int64_t step = 0; step < run.steps; ++step) {
    run.find_jets(tile.state.x, tile.state.y, plan.degree);
    if (is_reviewed && step > 0) review_last_step();
    solve(plan, run);
    if (!run.commit(plan.rules, plan.duration)) return;
    if (!at_far_side) continue;
    look_at_far_sides(plan.rules.time, run);
    review_last_step();
  }
  if (!is_reviewed || run.steps == 0 || !awaits_review(tile)) return;
  run.find_jets(tile.state.x, tile.state.y, 0);
  review_last_step();
}

template void take_steps(const LleeiPlan<float>&, TileRun<float>&);
template void take_steps(const LleeiPlan<double>&, TileRun<double>&);

}  // namespace gyropush::detail
