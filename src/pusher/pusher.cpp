#include "gyropush/pusher.hpp"

#include "backend/device_kernels.hpp"
#include "base/validate.hpp"
#include "cpu/lleei/host_search.hpp"
#include "cpu/runtime/cpu_backend.hpp"
#include "pusher/planner.hpp"

namespace gyropush {

using detail::reject;

class Pusher::Implementation {
 public:
  Implementation(const Dynamics& dynamics, const Options& options)
      : planner(dynamics, options), host_{detail::make_cpu_backend(options), {}} {}

  template <class S>
  void push(const ParticleView<S>& particles, const Field& field, double dt, std::int64_t steps,
            Stream stream) {
    detail::check_particles(particles, "push");
    if (steps < 0) reject("push: steps is ", steps, "; for a push back in time, negate dt");
    const detail::FieldSource& source = detail::FieldAccess::source(field);
    const auto plan = planner.plan<S>(source.traits(), particles.memory, dt);
    const detail::FieldData<S> data = source.data<S>(particles.memory, stream);
    if (planner.options().tolerance == 0 || steps == 0) return run<S>({particles, data, plan, steps, stream});

    Place& place = place_for(particles.memory);
    const detail::ToleranceJob<S> job{particles,
                                      data,
                                      source.traits(),
                                      dt,
                                      steps,
                                      stream,
                                      &planner.lleei(),
                                      place.backend.get(),
                                      &place.search_workspace};
    last_ = {};
    last_ = {nullptr,
             particles.memory == Memory::host ? detail::push_to_tolerance_on_host(job)
                                              : detail::device_kernels<S>().push_to_tolerance(job),
             planner.options().engine, dt};
  }

  template <class S>
  void push(const ParticleView<S>& particles, const JetView<S>& jets, double dt, Stream stream) {
    const Options& options = planner.options();
    detail::check_particles(particles, "push");
    if (options.method != Method::lleei || options.tolerance != 0) {
      reject("push: given jets serve one LLEEI step, and so no other method and no tolerance");
    }
    if (jets.order < options.order)
      reject("push: the jets have order ", jets.order, ", but the pusher has order ", options.order);
    if (particles.count > 0)
      detail::check_array(jets.data, sizeof(S), sizeof(S), 1, particles.memory, "push", "jets");
    if (jets.coefficient_stride == 0 || (jets.particle_stride == 0 && particles.count > 1))
      reject("push: a stride of the jets is zero");
    run<S>({particles, jets, planner.plan<S>({.is_given = true}, particles.memory, dt), 1, stream});
  }

  template <class S>
  void shift_velocities(const ParticleView<S>& particles, const Field& field, double time,
                        const char* function, Stream stream) {
    detail::check_particles(particles, function);
    const detail::FieldSource& source = detail::FieldAccess::source(field);
    const Dynamics& dynamics = planner.dynamics();
    const auto plan = detail::plan_velocity_shift(
        detail::rules_in<S>(source.traits(), planner.options(), dynamics, time), dynamics, time);
    run<S>({particles, source.data<S>(particles.memory, stream), plan, 1, stream});
  }

  [[nodiscard]] Report report() const {
    const detail::Tally tally = last_.backend != nullptr ? last_.backend->tally() : last_.tally;
    const Engine wanted = planner.options().engine;
    const bool replaced =
        wanted != Engine::automatic && last_.engine != Engine::automatic && wanted != last_.engine;
    constexpr double margin = 1.25;
    return {last_.engine,
            tally.statuses,
            tally.particle_steps,
            replaced ? tally.particle_steps : tally.handed_over,
            tally.worst_excess > 1 ? last_.dt / (margin * tally.worst_excess) : 0,
            tally.highest_order,
            tally.most_substeps};
  }

  detail::Planner planner;

 private:
  struct Place {
    std::unique_ptr<detail::Backend> backend;
    detail::GrowingBuffer search_workspace;
  };

  struct LastPush {
    detail::Backend* backend = nullptr;  // which has the tally, if it is not here
    detail::Tally tally{};
    Engine engine = Engine::automatic;
    double dt = 0;
  };

  template <class S>
  void run(const detail::Job<S>& job) {
    detail::Backend& backend = *place_for(job.particles.memory).backend;
    last_ = {};
    backend.push(job);
    const auto* const lleei = std::get_if<detail::LleeiPlan<S>>(&job.plan);
    last_ = {&backend,
             {},
             lleei != nullptr ? lleei->engine : Engine::automatic,
             std::visit([](const auto& plan) { return plan.duration; }, job.plan)};
  }

  Place& place_for(Memory memory) {
    if (memory == Memory::host) return host_;
    const int index = detail::device().index();
    if (device_.backend == nullptr || index != device_index_) {
      last_ = {};
      device_ = {detail::device_kernels<double>().make_backend(planner.options()), {}};
      device_index_ = index;
    }
    return device_;
  }

  Place host_;
  Place device_;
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
  implementation_->push(particles, field, dt, steps, stream);
}

void Pusher::push(const ParticleView<float>& particles, const Field& field, double dt, std::int64_t steps,
                  Stream stream) {
  implementation_->push(particles, field, dt, steps, stream);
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
  implementation_->shift_velocities(particles, field, dt / 2, "from_leapfrog", stream);
}

void Pusher::from_leapfrog(const ParticleView<float>& particles, const Field& field, double dt,
                           Stream stream) {
  implementation_->shift_velocities(particles, field, dt / 2, "from_leapfrog", stream);
}

void Pusher::to_leapfrog(const ParticleView<double>& particles, const Field& field, double dt,
                         Stream stream) {
  implementation_->shift_velocities(particles, field, -dt / 2, "to_leapfrog", stream);
}

void Pusher::to_leapfrog(const ParticleView<float>& particles, const Field& field, double dt, Stream stream) {
  implementation_->shift_velocities(particles, field, -dt / 2, "to_leapfrog", stream);
}

Report Pusher::report() const { return implementation_->report(); }
const Dynamics& Pusher::dynamics() const { return implementation_->planner.dynamics(); }
const Options& Pusher::options() const { return implementation_->planner.options(); }

}  // namespace gyropush
