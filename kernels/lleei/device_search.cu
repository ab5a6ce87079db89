// The search for a tolerance, with the ledgers on the device. The host learns only each group's size.
#include "backend/tolerance_search.hpp"
#include "base/device.hpp"
#include "kernels/fields/launchers.hpp"
#include "kernels/lleei/step.cuh"
#include "kernels/runtime/reductions.hpp"

namespace gyropush::detail {
namespace {

/// Zero is the start of both reductions.
struct GroupCounters {
  int trials_above;  // trial_count less the lowest trial
  int count;
};

template <class S>
__global__ void __launch_bounds__(block_threads)
    open_ledgers_kernel(const SearchArrays<S> arrays, const S* jets) {
  const int i = thread_index();
  if (i < arrays.particles.count)
    arrays.open(i, {jets + i, arrays.particles.count * static_cast<std::int64_t>(sizeof(S))});
}

template <class S>
__global__ void __launch_bounds__(block_threads)
    lowest_trial_kernel(const SearchArrays<S> arrays, GroupCounters* counters) {
  const int i = thread_index();
  if (i >= arrays.particles.count || arrays.ledgers[i].trial == finished) return;
  atomicMax(&counters->trials_above, trial_count - arrays.ledgers[i].trial);
}

/// The order of the members varies from run to run, but no thread's result depends on its neighbours.
template <class S>
__global__ void __launch_bounds__(block_threads)
    list_group_kernel(const SearchArrays<S> arrays, GroupCounters* counters) {
  const int i = thread_index();
  if (i >= arrays.particles.count || arrays.ledgers[i].trial != trial_count - counters->trials_above) return;
  arrays.origin[atomicAdd(&counters->count, 1)] = i;
}

template <class S, class Action>
__global__ void __launch_bounds__(block_threads)
    member_kernel(const SearchArrays<S> arrays, int count, const Action action) {
  if (thread_index() < count) action(arrays, thread_index());
}

template <class S>
struct DeviceExecutor {
  static constexpr std::size_t jet_bytes = jet_size(highest_trial_order) * sizeof(S);

  const FieldData<S>* field;
  Stream stream;

  static std::size_t scratch_bytes(std::int64_t capacity) { return capacity * jet_bytes; }
  void clear(Status* statuses, std::int64_t count) const { device().set_to_zero(statuses, count, stream); }
  [[nodiscard]] StatusCounts count(const ParticleView<S>& particles) const {
    return reduce_statuses(particles.status, particles.count, stream);
  }

  void open(const SearchArrays<S>& arrays, void* scratch) const {
    const ParticleView<S>& all = arrays.particles;
    const auto count = static_cast<int>(all.count);
    S* const jets = static_cast<S*>(scratch);
    launch_jets(*field, {read_only(all.x), read_only(all.y), 0, count, highest_trial_order - 1, jets, count},
                stream);
    launch(open_ledgers_kernel<S>, count, stream, arrays, jets);
  }

  Group next_group(const SearchArrays<S>& arrays, void* scratch) const {
    auto* const counters = static_cast<GroupCounters*>(scratch);
    const auto count = static_cast<int>(arrays.particles.count);
    device().set_to_zero(counters, sizeof(GroupCounters), stream);
    launch(lowest_trial_kernel<S>, count, stream, arrays, counters);
    launch(list_group_kernel<S>, count, stream, arrays, counters);
    GroupCounters found{};
    device().copy(&found, counters, sizeof(found), stream);
    return {trial_count - found.trials_above, found.count};
  }

  template <class Action>
  void for_each(const SearchArrays<S>& arrays, int count, Action action) const {
    launch(member_kernel<S, Action>, count, stream, arrays, count, action);
  }
};

}  // namespace

template <class S>
Tally push_to_tolerance_on_device(const ToleranceJob<S>& job) {
  const std::size_t each = DeviceExecutor<S>::jet_bytes + 2 * sizeof(Ledger<S>);
  const std::size_t most_at_once =
      std::clamp<std::size_t>(job.planner->options().workspace_bytes / each, 1, std::size_t{1} << 22U);
  return search(job, DeviceExecutor<S>{&job.field, job.stream}, static_cast<std::int64_t>(most_at_once));
}

template Tally push_to_tolerance_on_device(const ToleranceJob<float>&);
template Tally push_to_tolerance_on_device(const ToleranceJob<double>&);

}  // namespace gyropush::detail
