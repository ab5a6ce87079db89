// Boris and the guiding-centre pusher. Their steps are too cheap to go through memory, so one kernel holds
// the field and takes many steps in registers.
#include "kernels/classical/steps.hpp"
#include "kernels/fields/thread_fields.cuh"
#include "kernels/runtime/chunk.cuh"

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
  if (i >= chunk.count || !takes_step(chunk, i)) return;
  const ParticleView<S>& particles = chunk.particles;
  State<S> state = read_state(particles, i);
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
    coast(particles, i, chunk.duration);
  }
  write_state(particles, i, state);
  particles.status[i] = to_status(status);
}

template <class S>
__global__ void __launch_bounds__(block_threads) count_flagged_kernel(const Chunk<S> chunk) {
  if (thread_index() < chunk.count) count_if_flagged(chunk, thread_index());
}

}  // namespace

template <class S>
void ClassicalSteps::take_steps(const ClassicalPlan<S>& plan, const ChunkRun<S>& run) {
  Chunk<S> chunk = run.chunk;
  for (std::int64_t step = 0; step < run.steps; step += steps_a_launch) {
    chunk.is_first_step = step == 0;
    chunk.steps_left = run.steps - step;
    const auto steps = static_cast<int>(std::min(steps_a_launch, chunk.steps_left));
    plan.with_scheme([&]<class Scheme>(const Scheme& scheme) {
      with_field_values(*run.field, [&]<class ThreadField>(const ThreadField& field) {
        launch(classical_kernel<Scheme, ThreadField, S>, chunk.count, run.queue.stream, chunk, scheme, field,
               steps);
      });
    });
  }
  launch(count_flagged_kernel<S>, chunk.count, run.queue.stream, chunk);
}

template void ClassicalSteps::take_steps(const ClassicalPlan<float>&, const ChunkRun<float>&);
template void ClassicalSteps::take_steps(const ClassicalPlan<double>&, const ChunkRun<double>&);

}  // namespace gyropush::detail
