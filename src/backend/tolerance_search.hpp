// Runs the trials that the particles' ledgers ask for, a group at a time. One source for both back ends.
#pragma once

#include <algorithm>

#include "backend/tolerance_job.hpp"
#include "lleei/ledger.hpp"

namespace gyropush::detail {

/// The arrays of one chunk, and what is done to each of their entries.
template <class S>
struct SearchArrays {
  ParticleView<S> particles;
  ParticleView<S> group;  ///< The particles of the trial under way.
  Ledger<S>* ledgers;
  int* origin;  ///< Of each member of the group.
  Goal goal;

  GYROPUSH_HOST_DEVICE void open(int i, Column<const S> jet) const {
    const Status status = particles.status[i] > Status::inaccurate ? Status::nonfinite : particles.status[i];
    particles.status[i] = status;
    if (particles.time.data != nullptr) ledgers[i].start_time = particles.time[i];
    ledgers[i].open(read_state(particles, i), status, jet, goal);
  }

  /// Keeps where the last order ended, if there was one, and goes back to the start.
  struct Restart {
    int order;
    GYROPUSH_HOST_DEVICE void operator()(const SearchArrays& a, int member) const {
      Ledger<S>& ledger = a.ledgers[a.origin[member]];
      if (order > 2) ledger.end_by_order[order - 1] = read_state(a.group, member);
      write_state(a.group, member, ledger.start);
      a.group.status[member] = Status::ok;
      if (a.group.time.data != nullptr) a.group.time[member] = ledger.start_time;
    }
  };

  struct Judge {
    GYROPUSH_HOST_DEVICE void operator()(const SearchArrays& a, int member) const {
      const int i = a.origin[member];
      const State<S> end = read_state(a.group, member);
      Ledger<S>& ledger = a.ledgers[i];
      ledger.end_by_order[order_of(ledger.trial)] = end;
      Status status = a.group.status[member];
      if (!ledger.judge(status, a.goal)) return;
      write_state(a.particles, i, end);
      a.particles.status[i] = status;
      if (a.group.time.data != nullptr) a.particles.time[i] = a.group.time[member];
    }
  };
};

/// The members of the next group: all particles that ask for the lowest trial that any asks for.
struct Group {
  int trial;  ///< `trial_count` if all have finished.
  int count;
};

template <class S>
Goal make_goal(const ToleranceJob<S>& job) {
  const Dynamics& dynamics = job.planner->dynamics();
  const Options& options = job.planner->options();
  const Domain domain = domain_in(job.traits, options);
  const auto period = [](const Extent& e) {
    return e.boundary == Boundary::periodic ? e.upper - e.lower : 0;
  };
  const auto steps = static_cast<double>(job.steps);
  int rungs = 1;
  while (rungs < rung_count && substeps_at(rungs) <= options.max_substeps &&
         static_cast<double>(substeps_at(rungs)) * steps < 0x1p60)
    ++rungs;
  return {options.tolerance,
          steps,
          std::abs(job.dt),
          std::min(1 / std::abs(dynamics.gyrofrequency()), std::abs(job.dt) * steps),
          std::abs(dynamics.charge() / dynamics.mass()),
          rounding_unit<S>,
          std::max(job.traits.cells_per_x, job.traits.cells_per_y),
          {period(domain.x), period(domain.y)},
          rungs};
}

/// Executor is the back end's part:
///
///     scratch_bytes(capacity)           what it needs for itself
///     open(arrays, scratch)             calls arrays.open for each particle
///     next_group(arrays, scratch)       fills arrays.origin
///     for_each(arrays, count, action)
///     clear(statuses, count)            sets them to `ok`
///     count(particles)                  by status
template <class S, class Executor>
Tally search(const ToleranceJob<S>& job, const Executor& executor, std::int64_t most_at_once) {
  const Memory memory = job.particles.memory;
  const std::int64_t capacity = (std::min(job.particles.count, most_at_once) + 63) / 64 * 64;
  const std::size_t each =
      sizeof(Ledger<S>) + sizeof(double) + 4 * sizeof(S) + sizeof(int) + 2 * sizeof(Status);
  char* const scratch =
      job.workspace->reserve(executor.scratch_bytes(capacity) + capacity * each, memory, job.stream);
  auto* const ledgers = reinterpret_cast<Ledger<S>*>(scratch + executor.scratch_bytes(capacity));
  auto* const times = reinterpret_cast<double*>(ledgers + capacity);
  S* const states = reinterpret_cast<S*>(times + capacity);
  int* const origin = reinterpret_cast<int*>(states + 4 * capacity);
  auto* const statuses = reinterpret_cast<Status*>(origin + capacity);
  SearchArrays<S> arrays{{},
                         {0, states, states + capacity, states + 2 * capacity, states + 3 * capacity,
                          statuses, memory, job.particles.time.data != nullptr ? times : nullptr},
                         ledgers,
                         origin,
                         make_goal(job)};

  Tally tally;
  for (std::int64_t first = 0; first < job.particles.count; first += capacity) {
    arrays.particles = job.particles.slice(first, std::min(capacity, job.particles.count - first));
    if (arrays.particles.status.data == nullptr) {
      arrays.particles.status = statuses + capacity;
      executor.clear(statuses + capacity, arrays.particles.count);
    }
    executor.open(arrays, scratch);
    for (Group group{}; (group = executor.next_group(arrays, scratch)).trial != trial_count;) {
      const std::int64_t substeps = substeps_at(rung_of(group.trial));
      arrays.group.count = group.count;
      for (int order = 2; order <= order_of(group.trial); ++order) {
        executor.for_each(arrays, group.count, typename SearchArrays<S>::Restart{order});
        LleeiPlan<S> plan =
            job.planner->template plan<S>(job.traits, memory, order, job.dt / static_cast<double>(substeps));
        // An error in the velocity goes on moving the particle until the gyration turns it round.
        const double lasting = std::max(1.0, arrays.goal.gyration_time / std::abs(plan.duration));
        plan.tolerance.absolute = static_cast<S>(0.5 * arrays.goal.tolerance /
                                                 (lasting * static_cast<double>(job.steps * substeps)));
        job.backend->push(Job<S>{arrays.group, job.field, plan, job.steps * substeps, job.stream});
        const Tally work = job.backend->tally();
        tally += {.particle_steps = work.particle_steps,
                  .handed_over = work.handed_over,
                  .highest_order = order,
                  .most_substeps = substeps};
      }
      executor.for_each(arrays, group.count, typename SearchArrays<S>::Judge{});
    }
    tally.statuses = tally.statuses + executor.count(arrays.particles);
  }
  return tally;
}

}  // namespace gyropush::detail
