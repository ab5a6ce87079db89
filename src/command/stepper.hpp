#pragma once

#include <cmath>

#include "command/centres.hpp"
#include "command/progress.hpp"
#include "command/summary.hpp"
#include "run/long_push.hpp"
#include "run/normal_motion.hpp"

namespace gyropush::cli {

/// Takes a table of particles through the steps of a run, with the columns that the library does not know.
template <class Real>
class Stepper {
 public:
  /// The table and the remarks must outlive it.
  Stepper(const PushRequest& request, const Setup& setup, Pusher& pusher, Memory memory,
          const Interval& whole, io::ParticleTable<Real>& table, const mpi::Ranks& ranks,
          io::Remarks& remarks)
      : setup_(&setup),
        pusher_(&pusher),
        memory_(memory),
        table_(&table),
        dt_(whole.dt),
        progress_(ranks.is_root() && !request.quiet),
        trials_({setup.dynamics, setup.options, setup.field, whole,
                 setup.mesh != nullptr ? &setup.mesh->grid : nullptr}),
        push_(pusher, workspace_, setup.field, whole, options_for(whole, ranks, remarks)) {
    if (pusher.method_in(setup.field) == Method::lleei) trials_.sample(table.view());
    if (!request.quiet && run::conserves_energy(setup.field))
      first_energies_ = run::particle_energies(table.view(), setup.field, setup.dynamics, 0);
  }

  /// The next steps of the run, or fewer if it is interrupted. Returns whether it took all. The sampler may
  /// be null.
  bool advance(std::int64_t steps, run::Interruption& interruption, run::Sampler<Real>* sampler) {
    io::ParticleTable<Real>& table = *table_;
    const io::Layout& layout = table.layout;
    const bool moves_along_normal =
        layout.has_normal_position && layout.has_normal_velocity && !layout.is_in_space;
    const bool is_timed =
        moves_along_normal || layout.has_time || run::may_take_own_steps(pusher_->method_in(setup_->field));
    std::vector<double> elapsed(is_timed ? table.size() : 0);
    ParticleView<Real> particles = table.view();
    particles.time = elapsed.data();

    run::LongPush::Observers<Real> observers{&interruption, sampler};
    if (trials_.wants_flagged())
      observers.after_slice = [&](const ParticleView<Real>& before) {
        trials_.add_flagged(before, particles);
      };
    Interval taken{dt_, -steps_done(), time()};
    const bool took_all = push_.advance(particles, steps, observers);
    taken.steps += steps_done();

    add_times(table, elapsed, taken);
    if (moves_along_normal)
      run::move_along_normal<double>(table.normal_position.data(), table.normal_velocity.data(),
                                     particles.status, elapsed, taken);
    io::set_times(table, time());
    return took_all;
  }

  void find_centres() { cli::find_centres(*table_, time(), *pusher_, setup_->field, memory_); }

  [[nodiscard]] std::int64_t steps_done() const { return push_.steps_done(); }
  /// Of the particles.
  [[nodiscard]] double time() const { return push_.time(); }

  /// At the end of the run. If steps were too long, it tries shorter ones.
  [[nodiscard]] Summary finish() {
    Summary summary{push_.reports(), {}, {}, push_.seconds()};
    if (!first_energies_.empty())
      summary.energy = run::energy_error(first_energies_, table_->view(), setup_->field, setup_->dynamics);
    if (const Report& report = summary.reports.report(); report.suggested_dt != 0)
      summary.advice = trials_.find(report.suggested_dt, report.particle_steps);
    return summary;
  }

 private:
  run::LongPushOptions options_for(const Interval& whole, const mpi::Ranks& ranks, io::Remarks& remarks) {
    run::LongPushOptions options{.memory = memory_,
                                 .agree = [&ranks](std::span<double> values) { ranks.maximum(values); }};
    for (const auto& file : setup_->files)
      options.frames.push_back(
          {file->times(), [file, &remarks](double from, double to) { file->hold(from, to, remarks); }});
    if (progress_.is_visible() && whole.steps > 0)
      options.show_progress = [this, all = static_cast<double>(whole.steps)](double steps) {
        progress_.show(steps / all);
      };
    return options;
  }

  /// A particle that stopped short must say when, even if the run has no wall and so no such column.
  static void add_times(io::ParticleTable<Real>& table, const std::vector<double>& elapsed,
                        const Interval& taken) {
    for (std::int64_t i = 0; i < std::ssize(elapsed); ++i) {
      if (table.status[i] == Status::inaccurate && !io::is_on_time(elapsed[i], taken.duration()))
        io::add_time_column(table);
    }
    for (std::int64_t i = 0; i < std::ssize(elapsed) && table.layout.has_time; ++i) {
      double& time = table.time[i];
      time = (std::isnan(time) && elapsed[i] != 0 ? taken.time : time) + elapsed[i];
    }
  }

  const Setup* setup_;
  Pusher* pusher_;
  Memory memory_;
  io::ParticleTable<Real>* table_;
  double dt_;
  Progress progress_;
  run::StepTrials trials_;
  std::vector<double> first_energies_;
  run::PushWorkspace workspace_;
  run::LongPush push_;
};

}  // namespace gyropush::cli
