// Boris and the guiding-centre pusher. Their steps are too cheap to go through memory, so one kernel holds
// the field and takes many steps in registers.
#include "kernels/fields/thread_fields.cuh"
#include "kernels/runtime/launchers.cuh"

namespace gyropush::detail {
namespace {

template <class S>
struct FieldStore {
  Vector2<S>* e;
  GYROPUSH_HOST_DEVICE void operator()(int n, S value) const {
    if (n == 0) e->x = value;
    if (n == 1) e->y = value;
  }
};

template <class Method, class ThreadField, class S>
__global__ void __launch_bounds__(block_threads, 1)
    classical_kernel(const Chunk<S> chunk, const Method method, const __grid_constant__ ThreadField field,
                     int steps) {
  const int i = thread_index();
  if (i >= chunk.count || !begin_step(chunk, i)) return;
  const ParticleView<S>& particles = chunk.particles;
  State<S> state = read_state(particles, i);
  double time = particles.time.data != nullptr ? particles.time[i] : 0;
  S status = status_code<S>(particles.status[i]);
  for (int step = 0; step < steps; ++step) {
    Stages<S> work{};
    Increment<S> increment{};
    method.begin(state, work);
    for (int stage = 0; stage < Method::stages; ++stage) {
      Vector2<S> e{};
      field.expand(work.probe.x, work.probe.y, 0, FieldStore<S>{&e});
      increment.change = method.advance(stage, state, e, work);
    }
    if (!commit(state, status, increment, chunk.rules)) {
      atomicAdd(&chunk.tally->steps_lost, static_cast<unsigned long long>(chunk.steps_left - step));
      break;
    }
    time += chunk.duration;
  }
  write_state(particles, i, state);
  if (particles.time.data != nullptr) particles.time[i] = time;
  particles.status[i] = to_status(status);
}

}  // namespace

template <class S>
void launch_classical(const Chunk<S>& chunk, const StepPlan<S>& plan, const FieldData<S>& field, int steps,
                      Stream stream) {
  const auto in = [&]<class ThreadField>(const ThreadField& thread_field) {
    if (plan.method == Method::guiding_centre) {
      launch(classical_kernel<GuidingCentre<S>, ThreadField, S>, chunk.count, stream, chunk,
             plan.guiding_centre, thread_field, steps);
    } else {
      launch(classical_kernel<Kick<S>, ThreadField, S>, chunk.count, stream, chunk, plan.kick, thread_field,
             steps);
    }
  };
  if (const auto* program = std::get_if<Program>(&field)) {
    return program->is_potential ? in(ThreadFormula<1, S>{*program}) : in(ThreadFormula<0, S>{*program});
  }
  const auto& splines = std::get<SplineField<S>>(field);
  with_spline_degree(splines.degree,
                     [&](auto degree) { in(ThreadSpline<decltype(degree)::value, S>{splines}); });
}

template void launch_classical(const Chunk<float>&, const StepPlan<float>&, const FieldData<float>&, int,
                               Stream);
template void launch_classical(const Chunk<double>&, const StepPlan<double>&, const FieldData<double>&, int,
                               Stream);

}  // namespace gyropush::detail
