// Particles that take Runge-Kutta steps side by side, a lane to each. One that leaves gives its lane to the
// last.
#pragma once

#include "cpu/runtime/batch.hpp"
#include "runge_kutta/dense_output.hpp"

namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE {

template <class S>
class RungeKuttaBatches {
  using Real = Batch<S>;

 public:
  [[nodiscard]] int size() const { return size_; }

  /// The time that they have covered of their dt, all together.
  [[nodiscard]] double elapsed() const {
    double sum = 0;
    for (int place = 0; place < size_; ++place)
      sum += in_lane(states_[place / lanes<S>].elapsed, place % lanes<S>);
    return sum;
  }

  /// `particle` is its number among all of the push.
  void add(std::int64_t particle, const IntegratorState<S>& state) {
    if (size_ % lanes<S> == 0) {
      IntegratorState<Real>& idle = states_[size_ / lanes<S>];
      put_in_all_lanes(idle, state);
      idle.status = status_code<Real>(Status::nonfinite);
    }
    particles_[size_] = particle;
    put(size_++, state);
  }

  /// Takes steps until one particle at least has arrived, stopped, or is due to try the ring method, or until
  /// it is time to look at the monitor.
  [[gnu::flatten, gnu::noinline]] void advance(const RungeKuttaPlan<S>& plan, const PointField<S>& field,
                                               const OutputStep<S>& output_step, Samples<S>& samples) {
    const Motion<S>& motion = plan.settings.motion;
    const int batch_count = (size_ + lanes<S> - 1) / lanes<S>;
    const auto aim = [&](int b, const Probe<Real>& probe) {
      set_points(samples, b * lanes<S>, probe.x, Real(output_step.start) + probe.time * Real(motion.unit));
    };
    for (int i = 0; field.gathered.is_any && i < batch_count * lanes<S>; ++i)
      put_in_lane(gathered_[i / lanes<S>], i % lanes<S>, field.gathered.at(particles_[i < size_ ? i : 0]));
    const auto force_on = [&](int b, int first) {
      return force_at(samples, first, motion, field.gathered.is_any ? &gathered_[b] : nullptr);
    };
    bool all_go_on = true;
    for (int attempt = 0; all_go_on && attempt < most_attempts; ++attempt) {
      for (int b = 0; b < batch_count; ++b) aim(b, RungeKuttaStep<Real>::first_probe(states_[b]));
      static_for<0, stage_count>([&](auto index) {
        constexpr int stage = decltype(index)::value;
        values(field, motion.walls, samples, size_);
        for (int b = 0; b < batch_count; ++b)
          aim(b, steps_[b].take_stage(stage, force_on(b, b * lanes<S>), states_[b], plan));
      });
      for (int b = 0; b < batch_count; ++b) {
        IntegratorState<Real>& state = states_[b];
        const auto was_active = state.is_active(motion.span);
        const bool is_recorded = plan.settings.recorder.samples > 0;
        if (is_recorded) before_ = state;
        steps_[b].conclude(state, output_step, plan);
        if (is_recorded) {
          record_step(steps_[b].stages(), before_, state, &particles_[b * lanes<S>], output_step,
                      plan.settings, [&](const Probe<Real>& probe) {
                        aim(0, probe);
                        values(field, motion.walls, samples, lanes<S>);
                        return force_on(b, 0);
                      });
        }
        if (any(was_active && !(state.is_active(motion.span) && state.steps_until_retry > Real(0))))
          all_go_on = false;
      }
    }
  }

  /// Removes those, and calls leave(particle, state) for each.
  template <class Leave>
  void release(S span, Leave leave) {
    for (int place = size_ - 1; place >= 0; --place) {
      const IntegratorState<Real>& all = states_[place / lanes<S>];
      const int lane = place % lanes<S>;
      if (is_moving(in_lane(all.status, lane)) && in_lane(all.elapsed, lane) < span &&
          in_lane(all.steps_until_retry, lane) > 0)
        continue;
      leave(particles_[place], take(place));
      if (place != --size_) {
        particles_[place] = particles_[size_];
        put(place, take(size_));
      }
      set_lane(states_[size_ / lanes<S>].status, size_ % lanes<S>, status_code<S>(Status::nonfinite));
    }
  }

 private:
  /// Some milliseconds for a full tile.
  static constexpr int most_attempts = 128;

  void put(int place, const IntegratorState<S>& state) {
    put_in_lane(states_[place / lanes<S>], place % lanes<S>, state);
  }
  [[nodiscard]] IntegratorState<S> take(int place) const {
    return take_from_lane(states_[place / lanes<S>], place % lanes<S>);
  }

  Array<IntegratorState<Real>, tile_size / lanes<S>> states_;
  Array<RungeKuttaStep<Real>, tile_size / lanes<S>> steps_;
  Array<PointValues<Real>, tile_size / lanes<S>> gathered_;
  IntegratorState<Real> before_;
  Array<std::int64_t, tile_size> particles_;
  int size_ = 0;
};

}  // namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE
