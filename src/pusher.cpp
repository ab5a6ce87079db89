#include "gyropush/pusher.hpp"

#include "device.hpp"
#include "validate.hpp"

namespace gyropush {

class Pusher::Implementation {
 public:
  Implementation(const Dynamics& dynamics, const Options& options)
      : planner(dynamics, options), host_(detail::make_cpu_backend(options)) {}

  template <class S>
  void push(const ParticleView<S>& particles, const detail::FieldSource& field, double dt, std::int64_t steps,
            Stream stream) {
    detail::check_particles(particles, "push");
    if (steps < 0) detail::reject("push: steps is ", steps, "; for a push back in time, negate dt");
    const auto plan = planner.plan<S>(field.traits(), particles.memory, planner.options().order, dt);
    detail::Backend& backend = backend_for(particles.memory);
    field.prepare(particles.memory, stream);
    last_backend_ = nullptr;
    backend.push(detail::Job<S>{particles, &field, plan, steps, stream});
    last_backend_ = &backend;
    last_engine_ = plan.engine;
    last_dt_ = dt;
  }

  [[nodiscard]] Report report() const {
    if (last_backend_ == nullptr) return {};
    const detail::Tally tally = last_backend_->tally();
    const Engine wanted = planner.options().engine;
    const bool replaced = wanted != Engine::automatic && wanted != last_engine_;
    constexpr double margin = 1.25;
    return {last_engine_, tally.statuses, tally.particle_steps,
            replaced ? tally.particle_steps : tally.handed_over,
            tally.worst_excess > 1 ? last_dt_ / (margin * tally.worst_excess) : 0};
  }

  detail::Planner planner;

 private:
  detail::Backend& backend_for(Memory memory) {
    if (memory == Memory::host) return *host_;
    const int index = detail::device().index();
    if (device_ == nullptr || index != device_index_) {
      last_backend_ = nullptr;
      device_ = detail::device().make_backend(planner.options());
      device_index_ = index;
    }
    return *device_;
  }

  std::unique_ptr<detail::Backend> host_;
  std::unique_ptr<detail::Backend> device_;
  int device_index_ = 0;
  detail::Backend* last_backend_ = nullptr;
  Engine last_engine_ = Engine::automatic;
  double last_dt_ = 0;
};

Pusher::Pusher(const Dynamics& dynamics, const Options& options)
    : implementation_(std::make_unique<Implementation>(dynamics, options)) {}
Pusher::Pusher(Pusher&&) noexcept = default;
Pusher& Pusher::operator=(Pusher&&) noexcept = default;
Pusher::~Pusher() = default;

void Pusher::push(const ParticleView<double>& particles, const Field& field, double dt, std::int64_t steps,
                  Stream stream) {
  implementation_->push(particles, detail::FieldAccess::source(field), dt, steps, stream);
}

void Pusher::push(const ParticleView<float>& particles, const Field& field, double dt, std::int64_t steps,
                  Stream stream) {
  implementation_->push(particles, detail::FieldAccess::source(field), dt, steps, stream);
}

Report Pusher::report() const { return implementation_->report(); }
const Dynamics& Pusher::dynamics() const { return implementation_->planner.dynamics(); }
const Options& Pusher::options() const { return implementation_->planner.options(); }

}  // namespace gyropush
