#include "cpu/runtime/tile_pusher.hpp"

#include <array>
#include <cstring>

#include "cpu/fields/host_jets.hpp"
#include "lleei/oracle.hpp"
#include "lleei/squaring.hpp"

namespace gyropush::detail {
namespace {

template <class S>
void load(const ParticleView<S>& particles, Tile<S>& tile) {
  tile.count = static_cast<int>(particles.count);
  const auto load_column = [&](const Column<S>& column, typename Tile<S>::Row& row) {
    if (column.stride_bytes == sizeof(S)) {
      std::copy_n(column.data, tile.count, row.items);
    } else {
      for (int i = 0; i < tile.count; ++i) row[i] = column[i];
    }
    std::fill(row.items + tile.count, row.items + tile_size, row[0]);
  };
  load_column(particles.x, tile.state.x);
  load_column(particles.y, tile.state.y);
  load_column(particles.vx, tile.state.vx);
  load_column(particles.vy, tile.state.vy);
  Array<Status, tile_size> status{};
  const Column<Status> given = particles.status;
  if (given.data != nullptr && given.stride_bytes == sizeof(Status)) {
    std::copy_n(given.data, tile.count, status.items);
  } else if (given.data != nullptr) {
    for (int i = 0; i < tile.count; ++i) status[i] = given[i];
  }
  for (int i = 0; i < tile_size; ++i) tile.status[i] = status_code<S>(status[i]);
  std::fill(tile.status.items + tile.count, tile.status.items + tile_size, status_code<S>(Status::nonfinite));
}

template <class S>
void store(const Tile<S>& tile, const ParticleView<S>& particles, StatusCounts& counts) {
  const auto store_column = [&](const typename Tile<S>::Row& row, const Column<S>& column) {
    if (column.stride_bytes == sizeof(S)) {
      std::copy_n(row.items, tile.count, column.data);
    } else {
      for (int i = 0; i < tile.count; ++i) column[i] = row[i];
    }
  };
  store_column(tile.state.x, particles.x);
  store_column(tile.state.y, particles.y);
  store_column(tile.state.vx, particles.vx);
  store_column(tile.state.vy, particles.vy);
  if (std::all_of(tile.status.items, tile.status.items + tile.count,
                  [](S code) { return code == status_code<S>(Status::ok); })) {
    counts.ok += tile.count;  // they were `ok` before, too
    return;
  }
  for (int i = 0; i < tile.count; ++i) {
    counts.add(to_status(tile.status[i]));
    if (particles.status.data != nullptr) particles.status[i] = to_status(tile.status[i]);
  }
}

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

template <class S>
void add_time(const Tile<S>& tile, double duration, const Column<double>& time) {
  for (int i = 0; i < tile.count; ++i) time[i] += is_moving(tile.status[i]) ? duration : 0;
}

template <int K, class S>
void solve_by_eigen(const StepPlan<S>& plan, Tile<S>& tile) {
  const StepRules<double>& rules = plan.wide_rules;
  for (int i = 0; i < tile.count; ++i) {
    if (!is_moving(tile.status[i])) continue;
    Jet<K, double> jet;
    for (int n = 0; n < 2 * planar_count(K); ++n) jet[n] = tile.jets[n][i];
    const double vx = tile.state.vx[i];
    const double vy = tile.state.vy[i];
    const State<double> change = oracle_change(vx, vy, jet.items, *plan.dynamics, plan.dt, K);
    const auto p = make_problem<K>(jet, vx, vy, rules.time);
    const State<double> travel{change.x / p.length, change.y / p.length, 0, 0};
    Increment<double> step = make_increment(p, travel, rules.time, rules.check);
    step.change = change;
    set_step(tile, i, step);
  }
}

}  // namespace

TilePusher::TilePusher(const CpuKernels& kernels)
    : kernels_(&kernels),
      tile_(allocate(sizeof(Tile<double>), Memory::host)),
      spare_tile_(allocate(sizeof(Tile<double>), Memory::host)),
      scratch_(allocate(squaring_scratch_bytes, Memory::host)) {
  // Padding lanes are computed with, though never used.
  std::memset(tile_->data(), 0, sizeof(Tile<double>));
  std::memset(spare_tile_->data(), 0, sizeof(Tile<double>));
}

template <class S>
int TilePusher::take_over(const StepPlan<S>& plan, Tile<S>& tile) {
  Tile<double>& hard = *spare_tile_->as<Tile<double>>();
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
  kernels_->in<double>().squaring(plan.degree, plan.wide_rules, hard, scratch_->data());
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
void TilePusher::solve(const Job<S>& job, Tile<S>& tile, Tally& tally) {
  const StepPlan<S>& plan = job.plan;
  const TileKernels<S>& kernels = kernels_->in<S>();
  if (plan.engine == Engine::eigen) {
    with_constant<1, max_order - 1>(plan.degree,
                                    [&](auto k) { solve_by_eigen<decltype(k)::value>(plan, tile); });
  } else if (plan.engine == Engine::squaring) {
    kernels.squaring(plan.degree, plan.rules, tile, scratch_->data());
  } else if ((plan.engine == Engine::split ? kernels.split : kernels.action)(plan, tile)) {
    tally.handed_over += take_over(plan, tile);
  }
}

template <class S>
void TilePusher::push(const Job<S>& job, std::int64_t first, Tally& tally) {
  const ParticleView<S> particles =
      job.particles.slice(first, std::min<std::int64_t>(tile_size, job.particles.count - first));
  Tile<S>& tile = *tile_->as<Tile<S>>();
  load(particles, tile);
  const bool is_lleei = job.plan.method == Method::lleei;
  JetRequest<S> request{(is_lleei ? tile.state.x : tile.stages.probe.x).items,
                        (is_lleei ? tile.state.y : tile.stages.probe.y).items,
                        first,
                        tile.count,
                        job.plan.degree,
                        tile.jets[0].items,
                        tile_size};
  const int stages = job.plan.method == Method::boris ? Kick<S>::stages : GuidingCentre<S>::stages;
  TileTally steps;
  bool any_moving = true;
  for (std::int64_t step = 0; step < job.steps && any_moving; ++step) {
    if (is_lleei) {
      host_jets(*kernels_, job.field, request);
      if (step > 0 && job.plan.is_reviewed()) kernels_->in<S>().review(job.plan.rules.time, tile, steps);
      solve(job, tile, tally);
    }
    for (int stage = before_first_stage; !is_lleei && stage < stages; ++stage) {
      if (stage != before_first_stage) host_jets(*kernels_, job.field, request);
      kernels_->in<S>().classical_stage(job.plan, stage, tile);
    }
    any_moving = kernels_->in<S>().commit(job.plan.rules, tile, steps);
    if (particles.time.data != nullptr) add_time(tile, job.plan.duration, particles.time);
  }
  if (job.steps > 0 && job.plan.is_reviewed() && awaits_review(tile)) {
    request.degree = 0;
    host_jets(*kernels_, job.field, request);
    kernels_->in<S>().review(job.plan.rules.time, tile, steps);
  }
  store(tile, particles, tally.statuses);
  tally += {.particle_steps = steps.particle_steps, .worst_excess = steps.worst_excess};
}

template void TilePusher::push(const Job<float>&, std::int64_t, Tally&);
template void TilePusher::push(const Job<double>&, std::int64_t, Tally&);

}  // namespace gyropush::detail
