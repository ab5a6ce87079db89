// The particle that a thread holds during an adaptive push: all but its steps. When one is done the thread
// takes the next from a queue, so that no lane idles while there are particles left.
#pragma once

#include "kernels/runtime/chunk.cuh"
#include "ring/plan.hpp"
#include "runge_kutta/particle_push.hpp"

namespace gyropush::detail {

/// The steps that a thread's particle needs next.
enum class Want : std::uint8_t { nothing, runge_kutta, ring };

template <class S>
struct HeldPush {
  ParticlePush<S> push;
  std::int64_t dt_number;
  double time;
  Effort effort;
  S values_left;  ///< Of the field, until the thread checks in or its launch ends.
  /// The dts of its finished particles, less what the monitor has been told of them and of this one.
  double dts_untold;
  int index;  ///< In the chunk.
  bool is_done;
};

template <class S>
struct AdaptiveLaunch {
  Chunk<S> chunk;
  RingPlan<S> plan;
  PointField<S> field;
  std::int64_t first_number;  ///< Of the chunk's first particle, among all of the push.
  /// Under a watchdog, where particles wait for the next launch. A thread then takes only one.
  HeldPush<S>* waiting;
  S values_each;
  ParticleList list;
  int teams_to_fill;      ///< The device.
  MonitorWords* monitor;  ///< In host memory. May be null.

  [[nodiscard]] __device__ int count() const {
    return list.indices != nullptr ? static_cast<int>(*list.length) : chunk.count;
  }

  [[nodiscard]] __device__ const AdaptiveSettings<S>& settings() const { return plan.runge_kutta.settings; }
  [[nodiscard]] __device__ OutputStep<S> output_step(const HeldPush<S>& held) const {
    return settings().output_step(held.dt_number, held.time);
  }
};

__device__ inline void add_to(DeviceEffort& sum, const Effort& effort) {
  const auto wide = [](std::int64_t count) { return static_cast<unsigned long long>(count); };
  atomicAdd(&sum.substeps, wide(effort.substeps));
  atomicAdd(&sum.field_values, wide(effort.field_values));
  atomicAdd(&sum.ticks, wide(effort.ticks));
  atomicAdd(&sum.resolved_ticks, wide(effort.resolved_ticks));
  if (effort.inaccurate_contacts > 0) atomicAdd(&sum.inaccurate_contacts, wide(effort.inaccurate_contacts));
  atomicMax(&sum.most_substeps, wide(effort.most_substeps));
  atomicMax(&sum.highest_order, wide(effort.highest_order));
}

// The host reads and writes these words while the kernel runs.
#ifdef __CUDA_ARCH__
__device__ inline unsigned load_from_host(unsigned& word) { return *static_cast<volatile unsigned*>(&word); }
__device__ inline void store_for_host(double& word, double value) {
  *static_cast<volatile double*>(&word) = value;
}
#else
__device__ inline unsigned load_from_host(unsigned& word) { return std::atomic_ref(word).load(); }
__device__ inline void store_for_host(double& word, double value) { std::atomic_ref(word).store(value); }
#endif

/// Returns whether there was one.
template <class S>
__device__ bool take_next_particle(HeldPush<S>& held, const AdaptiveLaunch<S>& launch) {
  const Chunk<S>& chunk = launch.chunk;
  const auto place = static_cast<int>(atomicAdd(&chunk.tally->taken, 1U));
  if (place >= launch.count()) return false;
  const int i = launch.list.indices != nullptr ? launch.list.indices[place] : place;
  if (chunk.is_first_step) {
    held.push.begin_push(chunk.particles, i, chunk.particles.status[i], launch.first_number + i,
                         launch.settings());
    held.dt_number = 0;
    held.time = launch.settings().start;
    held.effort = {};
    held.index = i;
    held.is_done = false;
    if (launch.settings().dt_count > 0)
      held.push.begin_dt(chunk.particles, i, launch.settings(), launch.output_step(held));
  } else {
    held = launch.waiting[i];
    held.values_left = launch.values_each;
  }
  return true;
}

/// For a particle that is no longer active in its dt.
template <class S>
__device__ void close_dt(HeldPush<S>& held, const AdaptiveLaunch<S>& launch) {
  const AdaptiveSettings<S>& settings = launch.settings();
  const ParticleView<S>& particles = launch.chunk.particles;
  if (held.push.retries_dt(particles, held.index, settings, launch.output_step(held), launch.field)) return;
  held.push.end_dt(particles, held.index, settings, launch.output_step(held), held.effort);
  held.time = next_time(held.time, settings.dt);
  if (++held.dt_number < settings.dt_count && is_moving(held.push.state.status))
    return held.push.begin_dt(particles, held.index, settings, launch.output_step(held));
  held.is_done = true;
  held.dts_untold += static_cast<double>(settings.dt_count);
  particles.status[held.index] = to_status(held.push.state.status);
  if (launch.list.indices == nullptr) count_if_flagged(launch.chunk, held.index);
  add_to(launch.chunk.tally->effort, held.effort);
}

/// Tells the monitor how far the thread has come. Returns whether the push goes on.
template <class S>
__device__ bool check_in(HeldPush<S>& held, const AdaptiveLaunch<S>& launch) {
  // A list is a part of another method's step, which the host counts.
  if (launch.list.indices == nullptr) {
    const double reached =
        held.is_done ? 0 : launch.settings().place_of(launch.output_step(held), held.push.state.elapsed);
    const double gain = held.dts_untold + reached;
    held.dts_untold = -reached;
    // The bus has no atomic addition, so the sum is kept on the device.
    store_for_host(launch.monitor->dts_by_device, atomicAdd(&launch.chunk.tally->dts_done, gain) + gain);
  }
  return load_from_host(launch.monitor->is_cancelled) == 0;
}

/// After steps, or at the start of a launch. It goes on until the thread holds a particle that needs steps.
template <class S>
__device__ __noinline__ Want next_want(HeldPush<S>& held, bool holds_one, const AdaptiveLaunch<S>& launch) {
  const AdaptiveSettings<S>& settings = launch.settings();
  for (; holds_one || take_next_particle(held, launch); holds_one = false) {
    const IntegratorState<S>& state = held.push.state;
    while (!held.is_done && !(held.dt_number < settings.dt_count && state.is_active(settings.motion.span)))
      close_dt(held, launch);
    const bool is_due =
        launch.waiting != nullptr ? held.is_done || held.values_left <= 0 : held.values_left <= 0;
    if (is_due && launch.monitor != nullptr) {
      if (!check_in(held, launch)) break;
      if (launch.waiting == nullptr) held.values_left = launch.values_each;
    }
    if (!held.is_done && held.values_left > 0)
      return launch.plan.tables != nullptr && state.steps_until_retry <= 0 ? Want::ring : Want::runge_kutta;
    if (launch.waiting == nullptr) continue;
    launch.waiting[held.index] = held;
    if (!held.is_done) atomicAdd(&launch.chunk.tally->unfinished, 1U);
    break;
  }
  return Want::nothing;
}

}  // namespace gyropush::detail
