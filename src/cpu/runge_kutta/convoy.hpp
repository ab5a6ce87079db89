// Particles that take Runge-Kutta steps side by side, a lane to each. One that leaves gives its lane to the
// last.
#pragma once

#include "cpu/runtime/batch.hpp"
#include "runge_kutta/dense_step.hpp"

namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE {

template <class S>
class Convoy {
  using Real = Batch<S>;

 public:
  [[nodiscard]] int size() const { return size_; }

  /// `particle` is its number among all of the push.
  void add(std::int64_t particle, const Journey<S>& journey) {
    if (size_ % lanes<S> == 0) {
      Journey<Real>& idle = journeys_[size_ / lanes<S>];
      put_in_all_lanes(idle, journey);
      idle.status = status_code<Real>(Status::nonfinite);
    }
    particles_[size_] = particle;
    put(size_++, journey);
  }

  /// Takes steps until one particle at least has arrived, stopped, or run out of patience.
  [[gnu::flatten, gnu::noinline]] void drive(const RungeKuttaPlan<S>& plan, const PointField<S>& field,
                                             const Leg<S>& leg, Samples<S>& samples) {
    const Motion<S>& motion = plan.goal.motion;
    const int batches = (size_ + lanes<S> - 1) / lanes<S>;
    const auto aim = [&](int b, const Probe<Real>& probe) {
      set_points(samples, b * lanes<S>, probe.x, Real(leg.start) + probe.time * Real(motion.unit));
    };
    for (int i = 0; field.gathered.is_any && i < batches * lanes<S>; ++i)
      put_in_lane(gathered_[i / lanes<S>], i % lanes<S>, field.gathered.at(particles_[i < size_ ? i : 0]));
    const auto force_on = [&](int b, int first) {
      return force_at(samples, first, motion, field.gathered.is_any ? &gathered_[b] : nullptr);
    };
    for (bool all_go_on = true; all_go_on;) {
      for (int b = 0; b < batches; ++b) aim(b, RungeKuttaStep<Real>::first_probe(journeys_[b]));
      static_for<0, stage_count>([&](auto index) {
        constexpr int stage = decltype(index)::value;
        values(field, motion.walls, samples, size_);
        for (int b = 0; b < batches; ++b)
          aim(b, steps_[b].take_stage(stage, force_on(b, b * lanes<S>), journeys_[b], plan));
      });
      for (int b = 0; b < batches; ++b) {
        Journey<Real>& journey = journeys_[b];
        const auto was_under_way = journey.is_under_way(motion.span);
        const bool is_recorded = plan.goal.recorder.samples > 0;
        if (is_recorded) before_ = journey;
        steps_[b].conclude(journey, leg, plan);
        if (is_recorded) {
          record_step(steps_[b], before_, journey, &particles_[b * lanes<S>], leg, plan.goal,
                      [&](const Probe<Real>& probe) {
                        aim(0, probe);
                        values(field, motion.walls, samples, lanes<S>);
                        return force_on(b, 0);
                      });
        }
        if (any(was_under_way && !(journey.is_under_way(motion.span) && journey.patience > Real(0))))
          all_go_on = false;
      }
    }
  }

  /// Removes those, and calls leave(particle, journey) for each.
  template <class Leave>
  void release(S span, Leave leave) {
    for (int place = size_ - 1; place >= 0; --place) {
      const Journey<Real>& all = journeys_[place / lanes<S>];
      const int lane = place % lanes<S>;
      if (is_moving(in_lane(all.status, lane)) && in_lane(all.elapsed, lane) < span &&
          in_lane(all.patience, lane) > 0)
        continue;
      leave(particles_[place], take(place));
      if (place != --size_) {
        particles_[place] = particles_[size_];
        put(place, take(size_));
      }
      set_lane(journeys_[size_ / lanes<S>].status, size_ % lanes<S>, status_code<S>(Status::nonfinite));
    }
  }

 private:
  void put(int place, const Journey<S>& journey) {
    put_in_lane(journeys_[place / lanes<S>], place % lanes<S>, journey);
  }
  [[nodiscard]] Journey<S> take(int place) const {
    return take_from_lane(journeys_[place / lanes<S>], place % lanes<S>);
  }

  Array<Journey<Real>, tile_size / lanes<S>> journeys_;
  Array<RungeKuttaStep<Real>, tile_size / lanes<S>> steps_;
  Array<PointValues<Real>, tile_size / lanes<S>> gathered_;
  Journey<Real> before_;
  Array<std::int64_t, tile_size> particles_;
  int size_ = 0;
};

}  // namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE
