// A tile's push, leg by leg. Each particle takes ring steps alone, and joins the convoy when it needs short
// ones.
#include "cpu/ring/vector_team.hpp"
#include "cpu/runge_kutta/convoy.hpp"
#include "ring/pilot.hpp"

namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE {
namespace {

template <class S>
[[gnu::flatten, gnu::noinline]] void take_long_steps(const RingPlan<S>& plan, const PointField<S>& field,
                                                     const Leg<S>& leg, Samples<S>& samples,
                                                     Journey<S>& journey) {
  if (plan.tables == nullptr) {
    journey.patience = largest<S>;
    return;
  }
  VectorTeam<S> team(field, plan.resolved.goal.motion.walls, samples);
  Pilot(team, plan, leg, journey).travel(largest<S>);
}

}  // namespace

template <class S>
[[gnu::flatten]] void travel(const RingPlan<S>& plan, SpatialRun<S>& run) {
  const Goal<S>& goal = plan.resolved.goal;
  const S span = goal.motion.span;
  const auto count = static_cast<int>(run.particles.count);
  Array<Traveller<S>, tile_size> travellers;
  for (int i = 0; i < count; ++i) travellers[i].set_out(run.status[i]);

  Samples<S> samples;
  Convoy<S> convoy;
  double time = goal.start;
  bool any_moving = true;
  for (std::int64_t number = 0; number < run.steps && any_moving; ++number, time = next_time(time, goal.dt)) {
    const Leg<S> leg = goal.leg(number, time);
    Array<int, tile_size> waiting;
    int waiting_count = 0;
    for (int i = count - 1; i >= 0; --i) {
      travellers[i].begin_leg(run.particles, i, goal);
      waiting[waiting_count++] = i;
    }
    while (true) {
      while (waiting_count > 0 && convoy.size() < Convoy<S>::capacity) {
        const int i = waiting[--waiting_count];
        Journey<S>& journey = travellers[i].journey;
        if (journey.is_under_way(span)) take_long_steps(plan, *run.field, leg, samples, journey);
        if (journey.is_under_way(span)) convoy.add(i, journey);
      }
      if (convoy.size() == 0) break;
      convoy.drive(plan.resolved, *run.field, leg, samples);
      convoy.release(span, [&](int i, const Journey<S>& journey) {
        travellers[i].journey = journey;
        waiting[waiting_count++] = i;
      });
    }
    any_moving = false;
    for (int i = 0; i < count; ++i) {
      travellers[i].end_leg(run.particles, i, goal, run.effort);
      any_moving = any_moving || is_moving(travellers[i].journey.status);
    }
  }
  for (int i = 0; i < count; ++i) run.status[i] = to_status(travellers[i].journey.status);
}

template void travel(const RingPlan<float>&, SpatialRun<float>&);
template void travel(const RingPlan<double>&, SpatialRun<double>&);

}  // namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE
