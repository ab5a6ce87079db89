#pragma once

#include "runge_kutta/journey.hpp"

namespace gyropush::detail {

/// One particle's push: its journey, and what outlives a leg. The arrays hold it as number i.
template <class S>
struct Traveller {
  Journey<S> journey;
  Vector3<S> dropped;   ///< The carries that the caller's arrays could not hold.
  std::int64_t number;  ///< Among all particles of the push.
  bool was_inaccurate;  ///< At the start of the leg.
  bool is_recorded;     ///< To the end.

  GYROPUSH_HOST_DEVICE void set_out(const ParticleView<S>& particles, std::int64_t i, Status status,
                                    std::int64_t among_all, const Goal<S>& goal) {
    *this = {};
    number = among_all;
    journey.status = status_code<S>(status > Status::inaccurate ? Status::nonfinite : status);
    record_rest(particles, i, goal.recorder, 0);
  }

  GYROPUSH_HOST_DEVICE void begin_leg(const ParticleView<S>& particles, std::int64_t i, const Goal<S>& goal,
                                      const Leg<S>& leg) {
    const Journey<S> before = journey;
    const Phase<S> held = read_phase(particles, i);
    journey = {};
    journey.x = held.x;
    journey.u = goal.motion.momentum(held.u, particles.proper_velocity);
    journey.status = before.status;
    was_inaccurate = to_status(before.status) == Status::inaccurate;
    if (goal.tolerance > 0) {
      journey.overdraft = before.overdraft;
      journey.variance = before.variance;
    }
    if (!is_moving(journey.status)) return;
    if (!is_finite(size_of(journey.x) + size_of(journey.u))) {
      journey.status = status_code<S>(Status::nonfinite);
    } else if (is_outside(goal.barriers, journey.x, leg.start)) {
      journey.status = status_code<S>(Status::outside);
    }
  }

  GYROPUSH_HOST_DEVICE void end_leg(const ParticleView<S>& particles, std::int64_t i, const Goal<S>& goal,
                                    const Leg<S>& leg, Effort& effort) {
    constexpr S ticks_a_leg = 1 << 20;
    const S share = journey.elapsed / goal.motion.span;
    const auto whole = [](S count) { return static_cast<std::int64_t>(count); };
    if (journey.field_values > 0) {
      effort.add({whole(journey.substeps), whole(journey.field_values), whole(share * ticks_a_leg),
                  whole(smaller(share, journey.resolved / goal.motion.span) * ticks_a_leg),
                  whole(journey.substeps), whole(journey.order)});
    }
    const double reached = goal.place_of(leg, journey.elapsed);
    if (journey.substeps > 0) {
      const Phase<S> before = read_phase(particles, i);
      const Phase<S> after{confined(journey.x, goal.motion.walls),
                           goal.motion.as_held(journey.u, particles.proper_velocity)};
      write_phase(particles, i, after);
      if (particles.time.data != nullptr) particles.time[i] += goal.dt * share;
      if (is_doubtful(before, after, goal) || was_inaccurate) {
        if (to_status(journey.status) == Status::outside) ++effort.inaccurate_contacts;
        if (is_moving(journey.status)) journey.status = status_code<S>(Status::inaccurate);
        const SampleRun run = goal.recorder.within(static_cast<double>(leg.number), reached);
        for (std::int64_t sample = run.first; sample < run.end; ++sample)
          goal.recorder.mark(sample, number, Status::inaccurate);
      }
    }
    record_rest(particles, i, goal.recorder, reached);
  }

 private:
  /// The samples at the place where it is, with the bits that the caller gets; and if it has stopped, all
  /// later ones.
  GYROPUSH_HOST_DEVICE void record_rest(const ParticleView<S>& particles, std::int64_t i,
                                        const Recorder<S>& recorder, double place) {
    if (recorder.samples == 0 || is_recorded) return;
    is_recorded = !is_moving(journey.status);
    const std::int64_t end = is_recorded ? recorder.samples : recorder.count_before(place, true);
    for (std::int64_t sample = recorder.count_before(place, false); sample < end; ++sample)
      recorder.write(sample, number, read_phase(particles, i), journey.status);
  }

  GYROPUSH_HOST_DEVICE bool is_doubtful(const Phase<S>& before, const Phase<S>& after, const Goal<S>& goal) {
    const S gain = size_of(after.u - before.u) * abs(goal.motion.unit);
    if (goal.tolerance > 0) {
      // This call has its share of the run's limit. Roundings add up as squares.
      const S calls = goal.all_legs / static_cast<S>(goal.legs);
      dropped = dropped + journey.carry;
      const S rounding = (sqrt(journey.variance) + size_of(dropped) / goal.tolerance) * sqrt(calls);
      const S mistimed =
          (size_of(goal.motion.velocity(journey.u)) + gain * goal.motion.per_gamma(journey.u)) *
          goal.time_grain;
      const S at_end = (size_of(after.x) * rounding_unit<S> + mistimed) / goal.tolerance;
      return !(journey.overdraft * calls + rounding + at_end <= 1);
    }
    const S error = journey.overdraft + sqrt(journey.variance);
    const S swing = size_of(goal.motion.velocity(journey.u)) * journey.radian + gain * 256 * journey.radian;
    const S lost = goal.checks_rounding ? size_of(journey.carry) : 0;
    return !(error <= 1) || is_stuck(after, size_of(after.x - before.x + journey.carry), lost, swing);
  }
};

}  // namespace gyropush::detail
