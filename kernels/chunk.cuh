// One step of as many particles as fit the workspace, and how every engine's kernel begins and ends it.
#pragma once

#include "launch.cuh"
#include "plan.hpp"

namespace gyropush::detail {

/// Counts of rare events only, so that a healthy ensemble makes no atomic operation.
struct DeviceTally {
  Array<unsigned long long, 4> by_status;  ///< Without `ok`.
  unsigned long long steps_lost;
  unsigned long long handed_over;
  unsigned int worst_excess;  ///< The bits of a positive float, which order as an integer's do.
  /// The lengths of this step's list of unsolved particles and of the next one's, by turns.
  Array<unsigned int, 2> unsolved_count;
};

template <class S>
struct Chunk {
  ParticleView<S> particles;  ///< With a status array.
  int count;
  const S* jets;
  std::int64_t pitch;
  int* unsolved;  ///< The particles that a series engine gave up on.
  DeviceTally* tally;
  int turn;  ///< Which of the tally's two list lengths is this step's.
  bool is_first_step;
  std::int64_t steps_left;  ///< With this one.
  Wall<S> wall_x;
  Wall<S> wall_y;
};

/// Whether the particle takes this step. Call it once for each particle and step.
template <class S>
__device__ bool begin_step(const Chunk<S>& chunk, int i) {
  const Status status = chunk.particles.status[i];
  if (status == Status::ok || status == Status::inaccurate) return true;
  if (chunk.is_first_step) {
    atomicAdd(&chunk.tally->steps_lost, static_cast<unsigned long long>(chunk.steps_left));
    // The host cannot check device statuses without waiting, so an unknown one is flagged instead.
    if (status > Status::inaccurate) chunk.particles.status[i] = Status::nonfinite;
  }
  return false;
}

template <int K, class Real, class S>
__device__ Problem<K, Real> load_problem(const Chunk<S>& chunk, int i, const TimeScale<Real>& time) {
  constexpr int size = 2 * planar_count(K);
  Jet<K, Real> jet;
  GYROPUSH_UNROLL
  for (int n = 0; n < size; ++n) jet[n] = chunk.jets[n * chunk.pitch + i];
  return make_problem<K, Real>(jet, chunk.particles.vx[i], chunk.particles.vy[i], time);
}

template <class S, class Real>
__device__ void finish_step(const Chunk<S>& chunk, int i, const Increment<Real>& step) {
  const ParticleView<S>& particles = chunk.particles;
  const Increment<S> rounded{{static_cast<S>(step.change.x), static_cast<S>(step.change.y),
                              static_cast<S>(step.change.vx), static_cast<S>(step.change.vy)},
                             static_cast<S>(step.excess)};
  State<S> state{particles.x[i], particles.y[i], particles.vx[i], particles.vy[i]};
  const S before = status_code<S>(particles.status[i]);
  S status = before;
  if (commit(state, status, rounded, chunk.wall_x, chunk.wall_y)) {
    write_state(particles, i, state);
    if (rounded.excess > 1) {
      atomicMax(&chunk.tally->worst_excess, __float_as_uint(static_cast<float>(rounded.excess)));
    }
  } else {
    atomicAdd(&chunk.tally->steps_lost, static_cast<unsigned long long>(chunk.steps_left));
  }
  if (status != before) particles.status[i] = to_status(status);
}

}  // namespace gyropush::detail
