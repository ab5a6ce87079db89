#pragma once

#include <algorithm>
#include <map>

#include "cli/progress.hpp"
#include "cli/summary.hpp"

namespace gyropush::cli {

/// Takes host particles through the steps of a run, on either back end. It pushes a slice at a time and a
/// few steps at a time, which bounds the memory and keeps the bar moving. Neither cut changes a bit.
template <class Real>
class Stepper {
 public:
  Stepper(const PushRequest& request, Pusher& pusher, const Field& field, Memory memory, bool show_progress)
      : request_(&request), pusher_(&pusher), field_(&field), memory_(memory), progress_(show_progress) {
    summary_.report.engine = pusher.report().engine;  // of the trial push, should there be no other
  }

  /// The next steps of the run.
  void advance(const ParticleView<Real>& particles, std::int64_t steps) {
    const std::int64_t slice_size = std::int64_t{1} << (memory_ == Memory::host ? 18U : 23U);
    total_work_ = static_cast<double>(particles.count) * static_cast<double>(request_->steps);
    for (std::int64_t first = 0; first < particles.count; first += slice_size) {
      const ParticleView<Real> slice = particles.slice(first, std::min(slice_size, particles.count - first));
      if (steps_done_ == 0) first_energies_[first] = particle_energies(slice, *field_, pusher_->dynamics());
      if (memory_ == Memory::host) {
        take_steps(slice, steps);
      } else {
        const auto on_device = Ensemble<Real>::copy_of(slice, Memory::device);
        take_steps(on_device.view(), steps);
        copy_particles(on_device.view(), slice);
      }
      if (steps_done_ + steps < request_->steps) continue;
      add_energy_error(first_energies_[first], particle_energies(slice, *field_, pusher_->dynamics()),
                       summary_.energy);
      first_energies_.erase(first);
    }
    steps_done_ += steps;
    summary_.report.statuses = count_statuses(particles);
  }

  [[nodiscard]] const Summary& summary() const { return summary_; }

 private:
  void take_steps(const ParticleView<Real>& slice, std::int64_t left) {
    constexpr double seconds_a_call = 0.1;
    while (left > 0) {
      // A tolerance is for a whole push, which then cannot be cut.
      const std::int64_t steps = request_->options.tolerance > 0 ? left : std::min(left, steps_a_call_);
      const Stopwatch clock;
      pusher_->push(slice, *field_, request_->dt, steps);
      summary_.add_work(pusher_->report());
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
  std::map<std::int64_t, std::vector<double>> first_energies_;  // of the slices that have steps to go
  std::int64_t steps_done_ = 0;
  std::int64_t steps_a_call_ = 1;
  double work_done_ = 0;
  double total_work_ = 0;
};

}  // namespace gyropush::cli
