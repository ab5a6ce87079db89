#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "command/progress.hpp"
#include "command/step_trials.hpp"
#include "command/summary.hpp"

namespace gyropush::cli {

/// Takes host particles through the steps of a run, on either back end. It pushes a slice at a time and a
/// few steps at a time, which bounds the memory and keeps the bar moving. Neither cut changes a bit.
template <class Real>
class Stepper {
 public:
  Stepper(const PushRequest& request, const Setup& setup, Pusher& pusher, Memory memory, const Interval& run,
          bool show_progress)
      : request_(&request),
        pusher_(&pusher),
        field_(&setup.field),
        memory_(memory),
        progress_(show_progress),
        trials_(request, setup),
        run_(run),
        now_(run.time) {
    summary_.report = pusher.report();  // of the trial push, should there be no other
  }

  /// The next steps of the run.
  void advance(io::ParticleTable<Real>& table, std::int64_t steps) {
    const ParticleView<Real> particles = table.view();
    const bool moves_along_normal =
        table.layout.has_normal_position && table.layout.has_normal_velocity && !table.layout.is_in_space;
    if (steps_done_ == 0 && summary_.report.method == Method::lleei) trials_.sample(particles);
    const std::int64_t slice_size = std::int64_t{1} << (memory_ == Memory::host ? 18U : 23U);
    total_work_ = static_cast<double>(particles.count) * static_cast<double>(request_->steps);
    for (std::int64_t first = 0; first < particles.count; first += slice_size) {
      ParticleView<Real> slice = particles.slice(first, std::min(slice_size, particles.count - first));
      const auto before =
          Ensemble<Real>::copy_of(slice.slice(0, trials_.wants_flagged() ? slice.count : 0), Memory::host);
      std::vector<double> times(moves_along_normal ? slice.count : 0);
      if (moves_along_normal) slice.time = times.data();
      if (steps_done_ == 0) first_energies_[first] = particle_energies(slice, *field_, pusher_->dynamics());
      if (memory_ == Memory::host) {
        take_steps(slice, steps);
      } else {
        const auto on_device = Ensemble<Real>::copy_of(slice, Memory::device);
        take_steps(on_device.view(), steps);
        copy_particles(on_device.view(), slice);
      }
      trials_.add_flagged(before.view(), slice);
      if (moves_along_normal) move_along_normal(table, first, times, steps);
      if (steps_done_ + steps < request_->steps) continue;
      add_energy_error(first_energies_[first], slice, *field_, pusher_->dynamics(), summary_.energy);
      first_energies_.erase(first);
    }
    steps_done_ += steps;
    now_ = field_->depends_on_time() ? Interval{request_->dt, steps, now_}.end()
                                     : run_.time + static_cast<double>(steps_done_) * request_->dt;
    summary_.report.statuses = count_statuses(particles);
  }

  /// Of the particles.
  [[nodiscard]] double time() const { return now_; }

  /// At the end of the run. If steps were too long, it tries shorter ones.
  [[nodiscard]] Summary finish() {
    if (const Report& report = summary_.report; report.suggested_dt != 0)
      summary_.advice = trials_.find(report.suggested_dt, report.particle_steps);
    return summary_;
  }

 private:
  /// A step at a time, so that no bit depends on where a run is cut. `times` tell when particles stopped.
  void move_along_normal(io::ParticleTable<Real>& table, std::int64_t first, const std::vector<double>& times,
                         std::int64_t steps) const {
    constexpr std::int64_t width = 16;
    constexpr double slack = 1e-6;
    const double dt = request_->dt;
    for (std::int64_t start = 0; start < std::ssize(times) && dt != 0; start += width) {
      const std::int64_t count = std::min(width, std::ssize(times) - start);
      std::array<double, width> place{};
      std::array<double, width> move{};
      std::array<double, width> taken{};
      for (std::int64_t n = 0, i = first + start; n < count; ++n, ++i) {
        place[n] = table.normal_position[i];
        move[n] = table.normal_velocity[i] * dt;
        taken[n] = io::is_moving(table.status[i]) ? static_cast<double>(steps) : times[start + n] / dt;
      }
      for (std::int64_t step = 1; step <= steps; ++step) {
        for (std::int64_t n = 0; n < width; ++n)
          place[n] += static_cast<double>(step) <= taken[n] + slack ? move[n] : 0;
      }
      for (std::int64_t n = 0; n < count; ++n) {
        const double substeps = taken[n] - std::floor(taken[n] + slack);  // of an adaptive method
        table.normal_position[first + start + n] = place[n] + (substeps > slack ? substeps * move[n] : 0);
      }
    }
  }

  void take_steps(const ParticleView<Real>& slice, std::int64_t left) {
    constexpr double seconds_a_call = 0.1;
    std::int64_t before = steps_done_;
    double time = now_;
    while (left > 0) {
      // Whether a tolerance is met is judged call by call, which must not depend on the clock.
      const std::int64_t steps = request_->options.tolerance > 0 ? left : std::min(left, steps_a_call_);
      const Interval interval{request_->dt, steps, time, run_.steps_before + before,
                              run_.steps_after + run_.steps - before - steps};
      const Stopwatch clock;
      pusher_->push(slice, *field_, interval);
      summary_.add_work(pusher_->report(), steps);
      before += steps;
      if (field_->depends_on_time()) time = interval.end();
      summary_.seconds += clock.seconds();
      if (clock.seconds() < seconds_a_call && steps == steps_a_call_) steps_a_call_ *= 2;
      left -= steps;
      work_done_ += static_cast<double>(slice.count) * static_cast<double>(steps);
      progress_.show(work_done_ / total_work_);
    }
  }

  const PushRequest* request_;
  Pusher* pusher_;
  const Field* field_;
  Memory memory_;
  Progress progress_;
  Summary summary_;
  StepTrials trials_;
  Interval run_;
  double now_;
  std::map<std::int64_t, std::vector<double>> first_energies_;  // of the slices that have steps to go
  std::int64_t steps_done_ = 0;
  std::int64_t steps_a_call_ = 1;
  double work_done_ = 0;
  double total_work_ = 0;
};

}  // namespace gyropush::cli
