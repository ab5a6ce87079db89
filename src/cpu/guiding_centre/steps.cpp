#include "cpu/guiding_centre/steps.hpp"

#include <algorithm>
#include <span>

#include "cpu/runtime/parallel.hpp"
#include "guiding_centre/piecewise_step.hpp"

namespace gyropush::detail {
namespace {

/// Few enough to stay in the cache through their steps, and so many that one in a thousand fills a tile.
constexpr std::int64_t block_size = std::int64_t{1} << 16U;

/// Calls body(group, tally, progress) for the groups of a list. Groups begin at fixed places, so no bit
/// depends on who took which.
template <class Body>
Tally for_each_group(std::span<const int> list, int size, int threads, PushMonitor* monitor, Body body) {
  return for_each_in_parallel((std::ssize(list) + size - 1) / size, threads, monitor,
                              [&](std::int64_t group, int /*thread*/, Tally& mine, ThreadProgress& progress) {
                                const std::span<const int> rest = list.subspan(group * size);
                                body(rest.first(std::min<std::size_t>(size, rest.size())), mine, progress);
                              });
}

/// A copy of up to a tile of scattered particles, with the values that were gathered for them.
template <class S>
struct PackedTile {
  Array<SpatialState<S>, tile_size> states;
  Array<PointValues<S>, tile_size> gathered;
  Array<double, tile_size> times;

  ParticleView<S> view(int count, const ParticleView<S>& like) {
    const auto column = [](S& first) { return Column<S>(&first, sizeof(SpatialState<S>)); };
    auto& [x, u] = states[0];
    return {.count = count,
            .x = column(x.x),
            .y = column(x.y),
            .vx = column(u.x),
            .vy = column(u.y),
            .time = times.items,
            .z = column(x.z),
            .vz = column(u.z),
            .proper_velocity = like.proper_velocity};
  }

  [[nodiscard]] PointField<S> with_gathered(PointField<S> field) const {
    const auto columns = [](const Vector3<S>& first) {
      constexpr std::int64_t stride = sizeof(PointValues<S>);
      return Vector3<Column<const S>>{{&first.x, stride}, {&first.y, stride}, {&first.z, stride}};
    };
    if (field.gathered.is_any)
      field.gathered.columns = {columns(gathered[0].electric), columns(gathered[0].magnetic)};
    return field;
  }
};

}  // namespace

template <class S>
struct GuidingCentrePusher::Block {
  GuidingCentrePlan<S> plan;
  ParticleView<S> particles;
  const PointField<S>* field;
  std::int64_t first;  ///< The index of its first particle in the push.
  int threads;
  PushMonitor* monitor;
};

template <class S>
Tally GuidingCentrePusher::push(const Job<S>& job, int threads) {
  Tally tally;
  const auto room = static_cast<std::size_t>(std::min(block_size, job.particles.count));
  for (std::vector<int>* list : {&moving_, &cut_, &handed_over_}) list->reserve(room);
  pieces_.resize(room);
  for (std::int64_t first = 0; first < job.particles.count; first += block_size) {
    Block<S> block{std::get<GuidingCentrePlan<S>>(job.plan),
                   job.particles.slice(first, std::min(block_size, job.particles.count - first)),
                   &job.points,
                   first,
                   threads,
                   job.monitor};
    const Column<Status> given = block.particles.status;
    statuses_.assign(block.particles.count, Status::ok);
    moving_.clear();
    for (int i = 0; i < block.particles.count; ++i) {
      if (given.data != nullptr) statuses_[i] = given[i] > Status::inaccurate ? Status::nonfinite : given[i];
      if (is_moving(status_code<S>(statuses_[i]))) moving_.push_back(i);
    }
    for (std::int64_t step = 0; step < job.steps && !moving_.empty(); ++step, block.plan.begin_next_dt()) {
      take_dt(block, tally);
      if (job.monitor != nullptr && job.monitor->is_cancelled()) return tally;
    }
    for (int i = 0; i < block.particles.count; ++i) {
      tally.statuses.add(statuses_[i]);
      if (given.data != nullptr) given[i] = statuses_[i];
    }
  }
  return tally;
}

template <class S>
void GuidingCentrePusher::take_dt(const Block<S>& block, Tally& tally) {
  std::ranges::fill(pieces_, 1);
  take_pieces(block, moving_, tally);
  tally.particle_steps += std::ssize(moving_);

  cut_.clear();
  handed_over_.clear();
  for (const int i : moving_) {
    if (pieces_[i] != 0) (pieces_[i] == no_pieces_do ? handed_over_ : cut_).push_back(i);
  }
  // So that the lanes of a batch end together, and the last batches of a group first.
  std::ranges::sort(cut_, {}, [&](int i) { return std::pair{-pieces_[i], i}; });
  take_pieces(block, cut_, tally);
  for (const int i : cut_) {
    if (pieces_[i] != 0) {
      handed_over_.push_back(i);
    } else {
      ++tally.cut_steps;
    }
  }

  if (block.monitor != nullptr)
    block.monitor->add_progress(static_cast<double>(block.particles.count - std::ssize(handed_over_)));
  if (handed_over_.empty()) return;
  hand_over(block, tally);
  tally.handed_over += std::ssize(handed_over_);
  std::erase_if(moving_, [&](int i) { return !is_moving(status_code<S>(statuses_[i])); });
}

template <class S>
void GuidingCentrePusher::take_pieces(const Block<S>& block, const std::vector<int>& list, Tally& tally) {
  const int values = guiding_centre_values(!block.plan.settings().is_steady);
  tally += for_each_group(
      list, guiding_centre_group, block.threads, block.monitor,
      [&](std::span<const int> group, Tally& mine, ThreadProgress& /*progress*/) {
        GuidingCentreRun<S> run{
            block.particles, block.field, block.first, group.data(), static_cast<int>(group.size()),
            pieces_.data()};
        kernels_->in<S>().guiding_centre_steps(block.plan, run);
        mine.effort.field_values += run.pieces_taken * values;
      });
}

template <class S>
void GuidingCentrePusher::hand_over(const Block<S>& block, Tally& tally) {
  // A short list is shared out in smaller groups, which still fill the widest batch.
  constexpr int least_group = 16;
  constexpr int fewest_groups = 8;
  const auto batches = static_cast<int>(handed_over_.size()) / (fewest_groups * least_group);
  const int size = std::clamp(batches * least_group, least_group, tile_size);
  const ParticleView<S>& particles = block.particles;
  tally += for_each_group(handed_over_, size, block.threads, block.monitor,
                          [&](std::span<const int> group, Tally& mine, ThreadProgress& progress) {
                            const auto count = static_cast<int>(group.size());
                            progress.begin(count);
                            PackedTile<S> packed{};
                            const PointField<S> field = packed.with_gathered(*block.field);
                            SpatialRun<S> run{packed.view(count, particles), &field, 0, 1, {}, &progress};
                            for (int n = 0; n < count; ++n) {
                              packed.states[n] = read_spatial_state(particles, group[n]);
                              packed.gathered[n] = block.field->gathered.at(block.first + group[n]);
                              run.status[n] = statuses_[group[n]];
                            }
                            kernels_->in<S>().adaptive_push(block.plan.fallback, run);
                            for (int n = 0; n < count; ++n) {
                              write_spatial_state(particles, group[n], packed.states[n]);
                              if (particles.time.data != nullptr) particles.time[group[n]] += packed.times[n];
                              statuses_[group[n]] = run.status[n];
                            }
                            mine.effort.add(run.effort);
                          });
}

template Tally GuidingCentrePusher::push(const Job<float>&, int);
template Tally GuidingCentrePusher::push(const Job<double>&, int);

}  // namespace gyropush::detail
