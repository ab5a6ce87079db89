#include "cpu/runtime/tile_pusher.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "cpu/classical/steps.hpp"
#include "cpu/lleei/steps.hpp"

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
  for (int i = 0; particles.z.data != nullptr && i < tile.count; ++i) {
    if (is_moving(tile.status[i]) && !is_finite_along_z(particles, i))
      tile.status[i] = status_code<S>(Status::nonfinite);
  }
}

/// `ok` is the code zero. A loop over its bits is one that compilers vectorise.
template <class S>
bool all_ok(const Tile<S>& tile) {
  using Bits = std::conditional_t<is_single<S>, std::uint32_t, std::uint64_t>;
  static_assert(static_cast<int>(Status::ok) == 0);
  Bits flagged = 0;
  for (int i = 0; i < tile.count; ++i) flagged |= std::bit_cast<Bits>(tile.status[i]);
  return flagged == 0;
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
  if (all_ok(tile)) {
    counts.ok += tile.count;  // they were `ok` before, too
    return;
  }
  for (int i = 0; i < tile.count; ++i) {
    counts.add(to_status(tile.status[i]));
    if (particles.status.data != nullptr) particles.status[i] = to_status(tile.status[i]);
  }
}

template <class S>
void take_steps(const SpatialKickPlan<S>& plan, const TileKernels<S>& kernels, SpatialRun<S>& run) {
  kernels.spatial_kicks(plan, run);
}

template <class S>
void take_steps(const RingPlan<S>& plan, const TileKernels<S>& kernels, SpatialRun<S>& run) {
  kernels.adaptive_push(plan, run);
}

template <class S>
void take_steps(const CentrePlan<S>& plan, const TileKernels<S>& kernels, SpatialRun<S>& run) {
  kernels.find_centres(plan, run);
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
void TilePusher::push(const Job<S>& job, std::int64_t first, Tally& tally, ThreadProgress& progress) {
  const ParticleView<S> particles =
      job.particles.slice(first, std::min<std::int64_t>(tile_size, job.particles.count - first));
  progress.begin(static_cast<double>(particles.count) * static_cast<double>(job.steps));
  std::visit(
      [&]<class Plan>(const Plan& plan) {
        // That method goes through its particles in an order of its own.
        if constexpr (!std::is_same_v<Plan, GuidingCentrePlan<S>>)
          this->push(plan, job, particles, first, tally, progress);
      },
      job.plan);
}

template <PlanarPlan Plan, class S>
void TilePusher::push(const Plan& plan, const Job<S>& job, const ParticleView<S>& particles,
                      std::int64_t first, Tally& tally, ThreadProgress& progress) {
  Tile<S>& tile = *tile_->as<Tile<S>>();
  load(particles, tile);
  TileRun<S> run{
      kernels_,         &job.field, first, job.steps, &particles, &tile, spare_tile_->as<Tile<double>>(),
      scratch_->data(), &progress};
  take_steps(plan, run);
  store(tile, particles, tally.statuses);
  tally += {.particle_steps = run.tally.particle_steps,
            .handed_over = run.tally.handed_over,
            .worst_excess = run.tally.worst_excess};
}

template <class Plan, class S>
void TilePusher::push(const Plan& plan, const Job<S>& job, const ParticleView<S>& particles,
                      std::int64_t first, Tally& tally, ThreadProgress& progress) {
  const bool has_status = particles.status.data != nullptr;
  SpatialRun<S> run{particles, &job.points, first, job.steps, {}, &progress};
  for (int i = 0; has_status && i < particles.count; ++i) run.status[i] = particles.status[i];
  take_steps(plan, kernels_->in<S>(), run);
  for (int i = 0; i < particles.count; ++i) {
    tally.statuses.add(run.status[i]);
    if (has_status) particles.status[i] = run.status[i];
  }
  tally += {.particle_steps = run.steps_taken, .effort = run.effort};
}

template void TilePusher::push(const Job<float>&, std::int64_t, Tally&, ThreadProgress&);
template void TilePusher::push(const Job<double>&, std::int64_t, Tally&, ThreadProgress&);

}  // namespace gyropush::detail
