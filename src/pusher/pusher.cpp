#include "gyropush/pusher.hpp"

#include <optional>

#include "backend/device_kernels.hpp"
#include "base/validate.hpp"
#include "cpu/runtime/cpu_backend.hpp"
#include "pusher/planner.hpp"

namespace gyropush {
namespace {

using detail::reject;

/// For the calls that take no time.
Interval from_zero(const Field& field, double dt, std::int64_t steps, const char* function) {
  if (field.depends_on_time())
    reject(function,
           ": the field depends on t, so say when the particles are, as in Interval{.dt = 1, .time = 0}");
  return {dt, steps, 0};
}

}  // namespace

double Interval::end() const {
  double now = time;
  for (std::int64_t step = 0; step < steps && dt != 0; ++step) {
    const double count = std::floor(now / dt + 0.5);
    if (count * dt == now) return (count + static_cast<double>(steps - step)) * dt;
    now = detail::next_time(now, dt);
  }
  return now;
}

class Pusher::Implementation {
 public:
  Implementation(const Dynamics& dynamics, const Options& options)
      : planner(dynamics, options), host_(detail::make_cpu_backend(options)) {}

  template <class S>
  void push(const ParticleView<S>& particles, const Field& field, const Interval& interval, Stream stream) {
    const detail::FieldSource& source = checked(particles, field, interval, "push");
    const detail::FieldTraits traits = source.traits();
    run<S>(job_in(source, particles, planner.plan<S>(traits, &source, particles.memory, interval, stream),
                  interval.steps, stream),
           method_in(traits), interval.dt);
  }

  template <class S>
  void record(const ParticleView<S>& particles, const Field& field, const Interval& interval,
              const Recording<S>& recording, Stream stream) {
    const detail::FieldSource& source = checked(particles, field, interval, "record");
    // The last push may still be reading its times.
    if (last_.backend != nullptr && particles.memory == Memory::device &&
        !detail::device().is_capturing(stream))
      last_.backend->tally();
    const detail::RingPlan<S> plan = planner.plan_recorded(source, particles, interval, recording, stream);
    run<S>(job_in<S>(source, particles, plan, interval.steps, stream),
           plan.tables != nullptr ? Method::ring : Method::runge_kutta, interval.dt);
  }

  template <class S>
  void find_centres(const ParticleView<S>& particles, const Field& field, double time,
                    const GuidingCentres<S>& centres, Stream stream) {
    const detail::FieldSource& source = checked(particles, field, {0, 0, time}, "guiding_centres");
    for (const auto& [column, what] : {std::pair{centres.x, "x"},
                                       {centres.y, "y"},
                                       {centres.z, "z"},
                                       {centres.magnetic_moment, "magnetic_moment"}}) {
      if (column.data != nullptr)
        detail::check_array(column.data, column.stride_bytes, sizeof(S), particles.count, particles.memory,
                            "guiding_centres", what);
    }
    run<S>(
        job_in<S>(source, particles,
                  planner.plan_centres(source.traits(), particles.memory, time, centres, stream), 1, stream),
        Method::automatic, 0);
    last_ = {};
  }

  template <class S>
  void push(const ParticleView<S>& particles, const JetView<S>& jets, double dt, Stream stream) {
    const Options& options = planner.options();
    const detail::FieldTraits traits{.is_given = true};
    detail::check_particles(particles, "push");
    if (!detail::is_planar(traits, planner.dynamics(), options) || method_in(traits) != Method::lleei)
      reject(
          "push: given jets serve one LLEEI step, and so no other method and no tolerance, relativity or "
          "boundary along z");
    if (jets.order < options.order)
      reject("push: the jets have order ", jets.order, ", but the pusher has order ", options.order);
    if (particles.count > 0)
      detail::check_array(jets.data, sizeof(S), sizeof(S), 1, particles.memory, "push", "jets");
    if (jets.coefficient_stride == 0 || (jets.particle_stride == 0 && particles.count > 1))
      reject("push: a stride of the jets is zero");
    run<S>({particles, jets, {}, planner.plan<S>(traits, nullptr, particles.memory, {dt}, stream), 1, stream},
           Method::lleei, dt);
  }

  template <class S>
  void shift_velocities(const ParticleView<S>& particles, const Field& field, const Interval& interval,
                        double share, const char* function, Stream stream) {
    const detail::FieldSource& source = checked(particles, field, {interval.dt, 0, interval.time}, function);
    run<S>(job_in(source, particles,
                  planner.plan_shift<S>(source.traits(), interval.time, share * interval.dt), 1, stream),
           Method::automatic, 0);
  }

  template <class S>
  void adapt(const ParticleView<S>& particles, const Field& change, const Interval& step, Stream stream) {
    const detail::FieldSource& source = detail::FieldAccess::source(change);
    run<S>(job_in(source, particles, planner.plan_adaptation<S>(source, step, particles.memory, stream), 1,
                  stream),
           Method::automatic, 0);
  }

  [[nodiscard]] Method method_in(const detail::FieldTraits& field) const {
    return detail::method_in(field, detail::dynamics_in(field, planner.dynamics()), planner.options());
  }

  void replace_report(const Report& report) { last_.report = report; }

  [[nodiscard]] Report report() const {
    if (last_.report) return *last_.report;
    const detail::Tally tally = last_.backend != nullptr ? last_.backend->tally() : detail::Tally{};
    const detail::Effort& effort = tally.effort;
    const Engine wanted = planner.options().engine;
    const bool replaced =
        wanted != Engine::automatic && last_.engine != Engine::automatic && wanted != last_.engine;
    constexpr double margin = 1.25;
    // The guiding-centre method counts in whole dt, of which the adaptive methods have taken only some.
    const bool has_own_steps = last_.method != Method::guiding_centre;
    const double ticks = has_own_steps ? static_cast<double>(effort.ticks)
                                       : static_cast<double>(tally.particle_steps) * detail::ticks_a_dt;
    return {last_.engine,
            tally.statuses,
            tally.particle_steps + (has_own_steps ? effort.substeps : 0),
            replaced ? tally.particle_steps : tally.handed_over,
            tally.worst_excess > 1 ? last_.dt / (margin * tally.worst_excess) : 0,
            static_cast<int>(effort.highest_order),
            effort.most_substeps,
            last_.method,
            ticks > 0 ? static_cast<double>(effort.resolved_ticks) / ticks : 0,
            effort.field_values,
            effort.inaccurate_contacts,
            tally.cut_steps};
  }

  detail::Planner planner;
  detail::PushMonitor* monitor = nullptr;

 private:
  struct LastPush {
    detail::Backend* backend = nullptr;  // which has the tally
    Method method = Method::automatic;
    Engine engine = Engine::automatic;
    double dt = 0;
    std::optional<Report> report{};  // in the place of all that
  };

  template <class S>
  const detail::FieldSource& checked(const ParticleView<S>& particles, const Field& field,
                                     const Interval& interval, const char* function) const {
    detail::check_particles(particles, function);
    detail::check_interval(interval, function);
    if (particles.count > 0)
      detail::require_frames(detail::FieldAccess::source(field).traits().times, interval, function);
    if (particles.count > 0 && particles.z.data == nullptr) {
      if (field.leaves_plane())
        reject(function,
               ": the field or a wall depends on z, or there is an Ez, Bx or By, so the particles need z and "
               "vz");
      if (planner.options().domain.z.boundary != Boundary::open)
        reject(function, ": there are boundaries along z, so the particles need z and vz");
    }
    return detail::FieldAccess::source(field);
  }

  template <class S>
  static detail::Job<S> job_in(const detail::FieldSource& source, const ParticleView<S>& particles,
                               const detail::MethodPlan<S>& plan, std::int64_t steps, Stream stream) {
    if (std::visit([]<class Plan>(const Plan&) { return detail::PlanarPlan<Plan>; }, plan))
      return {particles, source.data<S>(particles.memory, stream), {}, plan, steps, stream};
    return {particles, {}, source.points_for(particles, stream), plan, steps, stream};
  }

  template <class S>
  void run(detail::Job<S> job, Method method, double dt) {
    detail::Backend& backend = backend_for(job.particles.memory);
    last_ = {};
    job.monitor = monitor;
    backend.push(job);
    const auto* const lleei = std::get_if<detail::LleeiPlan<S>>(&job.plan);
    last_ = {&backend, method, lleei != nullptr ? lleei->engine : Engine::automatic, dt};
  }

  detail::Backend& backend_for(Memory memory) {
    if (memory == Memory::host) return *host_;
    const int index = detail::device().index();
    if (device_ == nullptr || index != device_index_) {
      last_ = {};
      device_ = detail::device_kernels<double>().make_backend(planner.options());
      device_index_ = index;
    }
    return *device_;
  }

  std::unique_ptr<detail::Backend> host_;
  std::unique_ptr<detail::Backend> device_;
  int device_index_ = 0;
  LastPush last_;
};

Pusher::Pusher(const Dynamics& dynamics, const Options& options)
    : implementation_(std::make_unique<Implementation>(dynamics, options)) {}
Pusher::Pusher(Pusher&&) noexcept = default;
Pusher& Pusher::operator=(Pusher&&) noexcept = default;
Pusher::~Pusher() = default;

void Pusher::push(const ParticleView<double>& particles, const Field& field, double dt, std::int64_t steps,
                  Stream stream) {
  push(particles, field, from_zero(field, dt, steps, "push"), stream);
}

void Pusher::push(const ParticleView<float>& particles, const Field& field, double dt, std::int64_t steps,
                  Stream stream) {
  push(particles, field, from_zero(field, dt, steps, "push"), stream);
}

void Pusher::push(const ParticleView<double>& particles, const Field& field, const Interval& interval,
                  Stream stream) {
  implementation_->push(particles, field, interval, stream);
}

void Pusher::push(const ParticleView<float>& particles, const Field& field, const Interval& interval,
                  Stream stream) {
  implementation_->push(particles, field, interval, stream);
}

void Pusher::record(const ParticleView<double>& particles, const Field& field, const Interval& interval,
                    const Recording<double>& recording, Stream stream) {
  implementation_->record(particles, field, interval, recording, stream);
}

void Pusher::guiding_centres(const ParticleView<double>& particles, const Field& field, double time,
                             const GuidingCentres<double>& centres, Stream stream) {
  implementation_->find_centres(particles, field, time, centres, stream);
}

void Pusher::record(const ParticleView<float>& particles, const Field& field, const Interval& interval,
                    const Recording<float>& recording, Stream stream) {
  implementation_->record(particles, field, interval, recording, stream);
}

void Pusher::guiding_centres(const ParticleView<float>& particles, const Field& field, double time,
                             const GuidingCentres<float>& centres, Stream stream) {
  implementation_->find_centres(particles, field, time, centres, stream);
}

void Pusher::push(const ParticleView<double>& particles, const JetView<double>& jets, double dt,
                  Stream stream) {
  implementation_->push(particles, jets, dt, stream);
}

void Pusher::push(const ParticleView<float>& particles, const JetView<float>& jets, double dt,
                  Stream stream) {
  implementation_->push(particles, jets, dt, stream);
}

void Pusher::from_leapfrog(const ParticleView<double>& particles, const Field& field, double dt,
                           Stream stream) {
  from_leapfrog(particles, field, from_zero(field, dt, 1, "from_leapfrog"), stream);
}

void Pusher::from_leapfrog(const ParticleView<float>& particles, const Field& field, double dt,
                           Stream stream) {
  from_leapfrog(particles, field, from_zero(field, dt, 1, "from_leapfrog"), stream);
}

void Pusher::from_leapfrog(const ParticleView<double>& particles, const Field& field,
                           const Interval& interval, Stream stream) {
  implementation_->shift_velocities(particles, field, interval, 0.5, "from_leapfrog", stream);
}

void Pusher::from_leapfrog(const ParticleView<float>& particles, const Field& field, const Interval& interval,
                           Stream stream) {
  implementation_->shift_velocities(particles, field, interval, 0.5, "from_leapfrog", stream);
}

void Pusher::to_leapfrog(const ParticleView<double>& particles, const Field& field, double dt,
                         Stream stream) {
  to_leapfrog(particles, field, from_zero(field, dt, 1, "to_leapfrog"), stream);
}

void Pusher::to_leapfrog(const ParticleView<float>& particles, const Field& field, double dt, Stream stream) {
  to_leapfrog(particles, field, from_zero(field, dt, 1, "to_leapfrog"), stream);
}

void Pusher::to_leapfrog(const ParticleView<double>& particles, const Field& field, const Interval& interval,
                         Stream stream) {
  implementation_->shift_velocities(particles, field, interval, -0.5, "to_leapfrog", stream);
}

void Pusher::to_leapfrog(const ParticleView<float>& particles, const Field& field, const Interval& interval,
                         Stream stream) {
  implementation_->shift_velocities(particles, field, interval, -0.5, "to_leapfrog", stream);
}

template <class Real>
void Pusher::adapt(const ParticleView<Real>& particles, const Field& change, const Interval& step,
                   Stream stream) {
  implementation_->adapt(particles, change, step, stream);
}
template void Pusher::adapt(const ParticleView<double>&, const Field&, const Interval&, Stream);
template void Pusher::adapt(const ParticleView<float>&, const Field&, const Interval&, Stream);

Method Pusher::method_in(const Field& field) const {
  return implementation_->method_in(detail::FieldAccess::source(field).traits());
}

void detail::PushMonitor::attach(Pusher& pusher, PushMonitor* monitor) {
  pusher.implementation_->monitor = monitor;
}

void Pusher::replace_report(const Report& report) { implementation_->replace_report(report); }
Report Pusher::report() const { return implementation_->report(); }
const Dynamics& Pusher::dynamics() const { return implementation_->planner.dynamics(); }
const Options& Pusher::options() const { return implementation_->planner.options(); }

}  // namespace gyropush
