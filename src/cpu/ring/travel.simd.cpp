// A tile's push, leg by leg. Each particle takes ring steps alone, and joins the convoy when it needs short
// ones.
#include "cpu/ring/vector_team.hpp"
#include "cpu/runge_kutta/convoy.hpp"
#include "ring/centre.hpp"
#include "ring/pilot.hpp"
#include "runge_kutta/traveller.hpp"

namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE {
namespace {

template <class S>
[[gnu::flatten, gnu::noinline]] void take_long_steps(const RingPlan<S>& plan, const PointField<S>& field,
                                                     const Leg<S>& leg, Samples<S>& samples,
                                                     Traveller<S>& traveller) {
  Journey<S>& journey = traveller.journey;
  if (plan.tables == nullptr) {
    journey.patience = largest<S>;
    return;
  }
  VectorTeam<S> team(field, plan.resolved.goal.motion.walls, samples);
  Pilot(team, plan, leg, journey, traveller.number).travel(largest<S>);
}

}  // namespace

template <class S>
[[gnu::flatten]] void travel(const RingPlan<S>& plan, SpatialRun<S>& run) {
  const Goal<S>& goal = plan.resolved.goal;
  const S span = goal.motion.span;
  const auto count = static_cast<int>(run.particles.count);
  Array<Traveller<S>, tile_size> travellers;
  for (int i = 0; i < count; ++i) travellers[i].set_out(run.particles, i, run.status[i], run.first + i, goal);

  Samples<S> samples;
  Convoy<S> convoy;
  double time = goal.start;
  bool any_moving = true;
  for (std::int64_t number = 0; number < run.steps && any_moving; ++number, time = next_time(time, goal.dt)) {
    const Leg<S> leg = goal.leg(number, time);
    Array<int, tile_size> waiting;
    int waiting_count = 0;
    for (int i = count - 1; i >= 0; --i) {
      travellers[i].begin_leg(run.particles, i, goal, leg);
      waiting[waiting_count++] = i;
    }
    while (true) {
      while (waiting_count > 0) {
        const int i = waiting[--waiting_count];
        Journey<S>& journey = travellers[i].journey;
        if (journey.is_under_way(span)) take_long_steps(plan, *run.field, leg, samples, travellers[i]);
        if (journey.is_under_way(span)) convoy.add(run.first + i, journey);
      }
      if (convoy.size() == 0) break;
      convoy.drive(plan.resolved, *run.field, leg, samples);
      convoy.release(span, [&](std::int64_t particle, const Journey<S>& journey) {
        const auto i = static_cast<int>(particle - run.first);
        travellers[i].journey = journey;
        waiting[waiting_count++] = i;
      });
    }
    any_moving = false;
    for (int i = 0; i < count; ++i) {
      travellers[i].end_leg(run.particles, i, goal, leg, run.effort);
      any_moving = any_moving || is_moving(travellers[i].journey.status);
    }
  }
  for (int i = 0; i < count; ++i) run.status[i] = to_status(travellers[i].journey.status);
}

template <class S>
[[gnu::flatten]] void find_centres(const CentrePlan<S>& plan, SpatialRun<S>& run) {
  Samples<S> samples;
  VectorTeam<S> team(*run.field, plan.goal.motion.walls, samples);
  for (std::int64_t i = 0; i < run.particles.count; ++i)
    report_centre(team, plan, run.particles, i, run.first + i);
}

template void find_centres(const CentrePlan<float>&, SpatialRun<float>&);
template void find_centres(const CentrePlan<double>&, SpatialRun<double>&);
template void travel(const RingPlan<float>&, SpatialRun<float>&);
template void travel(const RingPlan<double>&, SpatialRun<double>&);

}  // namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE
