// The adaptive methods' kernels. A block is one warp, which goes on until the queue of particles is empty.
#include "base/device.hpp"
#include "kernels/fields/launchers.hpp"
#include "kernels/ring/ring_steps.cuh"
#include "kernels/ring/runge_kutta_steps.cuh"
#include "kernels/ring/steps.hpp"
#include "ring/centre.hpp"

namespace gyropush::detail {
namespace {

/// The values of the field after which a thread checks in with a monitor, and under a watchdog its particle
/// waits for the next launch. They take some tens of milliseconds, against microseconds to reach the host.
constexpr double values_a_launch = 8192;
constexpr int teams_a_warp = warp_threads / team_size;
/// The warps that a multiprocessor holds at the most registers, and at the fewest that these kernels take.
constexpr int fewest_resident_warps = 8;
constexpr int most_resident_warps = 16;

/// A small ensemble is spread thin, so that it still fills the device.
GYROPUSH_INLINE int particles_a_team(bool with_ring, int count, int teams_to_fill) {
  const int each = count / teams_to_fill;
  return !with_ring || each > team_size ? team_size : each < 1 ? 1 : each;
}

/// Without the ring it is a far smaller kernel.
template <bool WithRing, bool WithSamples, class S>
__global__ void __launch_bounds__(warp_threads, 1)
    adaptive_kernel(const __grid_constant__ AdaptiveLaunch<S> launch) {
  const int each = particles_a_team(WithRing, launch.count(), launch.teams_to_fill);
  if (static_cast<int>(blockIdx.x) * teams_a_warp * each >= launch.count()) return;
  HeldPush<S> held;
  held.values_left = launch.values_each;
  held.dts_untold = 0;
  Want want = lane_in_team() < each ? next_want(held, false, launch) : Want::nothing;
  while (__ballot_sync(whole_warp, want != Want::nothing) != 0) {
    // The two methods use the same shared memory.
    if constexpr (WithRing) {
      want = take_ring_steps<WithSamples>(held, want, launch);
      __syncwarp();
    }
    want = take_runge_kutta_steps<WithSamples>(held, want, launch);
    __syncwarp();
  }
}

template <class S>
__global__ void __launch_bounds__(warp_threads, 1)
    centre_kernel(const __grid_constant__ ParticleView<S> particles,
                  const __grid_constant__ CentrePlan<S> plan, const __grid_constant__ PointField<S> field,
                  std::int64_t first_number) {
  typename ThreadTeam<true, S>::LocalMemory memory;
  ThreadTeam<true, S> team(field, plan.settings, memory);
  const int i = thread_index() / team_size;
  if (i < particles.count) report_centre(team, plan, particles, i, first_number + i);
}

}  // namespace

template <class S>
Needs RingSteps::prepare(const CentrePlan<S>& /*plan*/, const Job<S>& job) {
  constexpr double most_values = 2400;
  return {.instructions_each = most_values * (200 + instructions_of_values(job.points))};
}

template <class S>
void RingSteps::take_steps(const CentrePlan<S>& plan, const ChunkRun<S>& run) {
  launch_blocks(centre_kernel<S>,
                {blocks_for(run.chunk.count, teams_a_warp), warp_threads,
                 ThreadTeam<true, S>::shared_bytes(*run.points)},
                run.queue.stream, run.chunk.particles, plan, *run.points, run.first);
}

template <class S>
Needs RingSteps::prepare(const RingPlan<S>& /*plan*/, const Job<S>& job) {
  return {.bytes_each = sizeof(HeldPush<S>),
          .instructions_each = 2 * values_a_launch * (200 + instructions_of_values(job.points))};
}

template <class S>
void RingSteps::take_steps(const RingPlan<S>& plan, const ChunkRun<S>& run, const ParticleList& list) {
  const bool with_ring = plan.tables != nullptr;
  const bool is_rationed = run.limits.has_watchdog();
  if (is_rationed) require_uncaptured(run.queue.stream);
  const int teams_to_fill = run.limits.multiprocessors * fewest_resident_warps * teams_a_warp;
  const int each = particles_a_team(with_ring, run.chunk.count, teams_to_fill);
  LaunchShape shape{blocks_for(run.chunk.count, each * teams_a_warp), warp_threads,
                    std::max(RungeKuttaForce<true, S>::shared_bytes(*run.points, warp_threads),
                             with_ring ? ThreadTeam<true, S>::shared_bytes(*run.points) : 0)};
  // A list that is shorter than the chunk may be spread over more teams: up to twice those that fill the
  // device.
  if (list.indices != nullptr)
    shape.blocks =
        std::max(shape.blocks, blocks_for(std::min(run.chunk.count, 2 * teams_to_fill), teams_a_warp));
  if (!is_rationed) shape.blocks = std::min(shape.blocks, run.limits.multiprocessors * most_resident_warps);

  MonitorWords* const monitor = run.monitor != nullptr ? run.monitor->on_device() : nullptr;
  AdaptiveLaunch<S> launch{
      .chunk = run.chunk,
      .plan = plan,
      .field = *run.points,
      .first_number = run.first,
      .waiting = is_rationed ? reinterpret_cast<HeldPush<S>*>(run.workspace) : nullptr,
      .values_each = is_rationed || monitor != nullptr ? static_cast<S>(values_a_launch) : largest<S>,
      .list = list,
      .teams_to_fill = teams_to_fill,
      .monitor = monitor};
  const auto kernel = has_samples(*run.points)
                          ? (with_ring ? adaptive_kernel<true, true, S> : adaptive_kernel<false, true, S>)
                          : (with_ring ? adaptive_kernel<true, false, S> : adaptive_kernel<false, false, S>);
  DeviceTally* const tally = run.chunk.tally;
  for (unsigned unfinished = 1; unfinished > 0; launch.chunk.is_first_step = false) {
    device().set_to_zero(&tally->taken, sizeof(tally->taken), run.queue.stream);
    launch_blocks(kernel, shape, run.queue.stream, launch);
    if (!is_rationed) return;
    device().copy(&unfinished, &tally->unfinished, sizeof(unfinished), run.queue.stream);
    device().set_to_zero(&tally->unfinished, sizeof(unfinished), run.queue.stream);
    if (monitor != nullptr && run.monitor->is_cancelled()) return;
  }
}

template Needs RingSteps::prepare(const CentrePlan<float>&, const Job<float>&);
template Needs RingSteps::prepare(const CentrePlan<double>&, const Job<double>&);
template void RingSteps::take_steps(const CentrePlan<float>&, const ChunkRun<float>&);
template void RingSteps::take_steps(const CentrePlan<double>&, const ChunkRun<double>&);
template Needs RingSteps::prepare(const RingPlan<float>&, const Job<float>&);
template Needs RingSteps::prepare(const RingPlan<double>&, const Job<double>&);
template void RingSteps::take_steps(const RingPlan<float>&, const ChunkRun<float>&, const ParticleList&);
template void RingSteps::take_steps(const RingPlan<double>&, const ChunkRun<double>&, const ParticleList&);

}  // namespace gyropush::detail
