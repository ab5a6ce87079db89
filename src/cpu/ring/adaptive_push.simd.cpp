// A tile's push, one dt at a time. Each particle takes its ring steps alone, and its Runge-Kutta steps in a
// batch with others.
#include "cpu/ring/vector_team.hpp"
#include "cpu/runge_kutta/batches.hpp"
#include "ring/centre.hpp"
#include "ring/stepper.hpp"
#include "runge_kutta/particle_push.hpp"

namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE {
namespace {

/// Returns at the end of the dt, or with `steps_until_retry` set for Runge-Kutta to go on.
template <class S>
[[gnu::flatten, gnu::noinline]] void take_ring_steps(const RingPlan<S>& plan, const PointField<S>& field,
                                                     const OutputStep<S>& output_step, Samples<S>& samples,
                                                     ParticlePush<S>& push, ThreadProgress& progress) {
  IntegratorState<S>& state = push.state;
  if (plan.tables == nullptr) {
    state.steps_until_retry = largest<S>;
    return;
  }
  VectorTeam<S> team(field, plan.runge_kutta.settings.motion.walls, samples);
  RingStepper stepper(team, plan, output_step, state, push.number);
  const S span = plan.runge_kutta.settings.motion.span;
  for (bool goes_on = true; goes_on && state.is_active(span) && !progress.is_cancelled();) {
    const S before = state.elapsed;
    goes_on = stepper.attempt_step() != RingProgress::handed_over;
    if (progress.is_wanted()) progress.add((state.elapsed - before) / span);
  }
}

}  // namespace

template <class S>
[[gnu::flatten]] void adaptive_push(const RingPlan<S>& plan, SpatialRun<S>& run) {
  const AdaptiveSettings<S>& settings = plan.runge_kutta.settings;
  const S span = settings.motion.span;
  const auto count = static_cast<int>(run.particles.count);
  Array<ParticlePush<S>, tile_size> pushes;
  for (int i = 0; i < count; ++i)
    pushes[i].begin_push(run.particles, i, run.status[i], run.first + i, settings);

  ThreadProgress& progress = *run.progress;
  Samples<S> samples;
  RungeKuttaBatches<S> batches;
  double time = settings.start;
  bool any_moving = true;
  for (std::int64_t number = 0; number < run.steps && any_moving;
       ++number, time = next_time(time, settings.dt)) {
    const OutputStep<S> output_step = settings.output_step(number, time);
    Array<int, tile_size> waiting;
    int waiting_count = 0;
    for (int i = count - 1; i >= 0; --i) {
      pushes[i].begin_dt(run.particles, i, settings, output_step);
      waiting[waiting_count++] = i;
    }
    while (true) {
      while (waiting_count > 0) {
        const int i = waiting[--waiting_count];
        IntegratorState<S>& state = pushes[i].state;
        do {
          if (state.is_active(span))
            take_ring_steps(plan, *run.field, output_step, samples, pushes[i], progress);
        } while (!state.is_active(span) &&
                 pushes[i].retries_dt(run.particles, i, settings, output_step, *run.field));
        if (state.is_active(span)) batches.add(run.first + i, state);
      }
      if (progress.is_cancelled()) return;
      if (batches.size() == 0) break;
      const double before = progress.is_wanted() ? batches.elapsed() : 0;
      batches.advance(plan.runge_kutta, *run.field, output_step, samples);
      if (progress.is_wanted()) progress.add((batches.elapsed() - before) / span);
      batches.release(span, [&](std::int64_t particle, const IntegratorState<S>& state) {
        const auto i = static_cast<int>(particle - run.first);
        pushes[i].state = state;
        waiting[waiting_count++] = i;
      });
    }
    any_moving = false;
    for (int i = 0; i < count; ++i) {
      pushes[i].end_dt(run.particles, i, settings, output_step, run.effort);
      any_moving = any_moving || is_moving(pushes[i].state.status);
    }
  }
  for (int i = 0; i < count; ++i) run.status[i] = to_status(pushes[i].state.status);
}

template <class S>
[[gnu::flatten]] void find_centres(const CentrePlan<S>& plan, SpatialRun<S>& run) {
  Samples<S> samples;
  VectorTeam<S> team(*run.field, plan.settings.motion.walls, samples);
  for (std::int64_t i = 0; i < run.particles.count; ++i)
    report_centre(team, plan, run.particles, i, run.first + i);
}

template void find_centres(const CentrePlan<float>&, SpatialRun<float>&);
template void find_centres(const CentrePlan<double>&, SpatialRun<double>&);
template void adaptive_push(const RingPlan<float>&, SpatialRun<float>&);
template void adaptive_push(const RingPlan<double>&, SpatialRun<double>&);

}  // namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE
