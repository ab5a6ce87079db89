#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "cli/progress.hpp"
#include "cli/setup.hpp"
#include "cli/summary.hpp"
#include "io/output_file.hpp"

namespace gyropush::cli {
namespace {

template <class Real>
void copy_back(const Ensemble<Real>& on_device, const ParticleView<Real>& particles) {
  const Ensemble<Real> on_host = on_device.copy_to(Memory::host);
  const ParticleView<Real>& from = on_host.view();
  std::copy_n(from.x.data, from.count, particles.x.data);
  std::copy_n(from.y.data, from.count, particles.y.data);
  std::copy_n(from.vx.data, from.count, particles.vx.data);
  std::copy_n(from.vy.data, from.count, particles.vy.data);
  std::copy_n(from.status.data, from.count, particles.status.data);
}

/// Pushes a slice at a time and a few steps at a time, which bounds the memory and keeps the bar moving.
/// Neither cut changes a bit of the result.
template <class Real>
class Run {
 public:
  Run(const PushRequest& request, Pusher& pusher, const Field& field, Memory memory)
      : request_(&request), pusher_(&pusher), field_(&field), memory_(memory), progress_(!request.quiet) {}

  Summary push(const ParticleView<Real>& particles) {
    const std::int64_t slice_size = std::int64_t{1} << (memory_ == Memory::host ? 18U : 23U);
    total_work_ = static_cast<double>(particles.count) * static_cast<double>(request_->steps);
    summary_.add_work(pusher_->report());
    for (std::int64_t first = 0; first < particles.count; first += slice_size) {
      const ParticleView<Real> slice = particles.slice(first, std::min(slice_size, particles.count - first));
      const std::vector<double> before = particle_energies(slice, *field_, pusher_->dynamics());
      if (memory_ == Memory::host) {
        take_steps(slice);
      } else {
        const auto on_device = Ensemble<Real>::copy_of(slice, Memory::device);
        take_steps(on_device.view());
        copy_back(on_device, slice);
      }
      add_energy_error(before, particle_energies(slice, *field_, pusher_->dynamics()), summary_.energy);
    }
    summary_.report.statuses = count_statuses(particles);
    return summary_;
  }

 private:
  void take_steps(const ParticleView<Real>& slice) {
    constexpr double seconds_a_call = 0.1;
    for (std::int64_t left = request_->steps; left > 0;) {
      const std::int64_t steps = std::min(left, steps_a_call_);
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
  std::int64_t steps_a_call_ = 1;
  double work_done_ = 0;
  double total_work_ = 0;
};

template <class Real>
void run_in(const PushRequest& request) {
  const Dynamics dynamics = make_dynamics(request);
  const Field field = make_field(request);
  Pusher pusher(dynamics, request.options);
  const Placement placement = choose_backend(request);
  // A push of no particles finds whatever else is wrong with the options, before any long work.
  pusher.push(ParticleView<Real>{.memory = placement.memory}, field, request.dt);
  io::OutputFile::check(request.output);

  io::ParticleTable<Real> table = io::read_csv<Real>(request.input, request.decimal_mark);
  if (!table.ignored_columns.empty() && !request.quiet) {
    fmt::print(stderr, "gyropush: note: these columns are not used, and not copied: {}\n",
               fmt::join(table.ignored_columns, ", "));
  }
  const Summary summary = Run<Real>(request, pusher, field, placement.memory).push(table.view());

  io::OutputFile file(request.output);
  io::write_csv(table, true, [&](std::string_view text) { file.write(text); });
  file.commit();
  print_summary(request, dynamics, placement.description, summary);
}

}  // namespace

void run_push(const PushRequest& request) {
  if (request.single_precision) {
    run_in<float>(request);
  } else {
    run_in<double>(request);
  }
}

}  // namespace gyropush::cli
