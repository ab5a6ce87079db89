#include "cpu/lleei/host_search.hpp"

#include <omp.h>

#include "backend/tolerance_search.hpp"
#include "cpu/fields/host_jets.hpp"
#include "gyropush/diagnostics.hpp"

namespace gyropush::detail {
namespace {

template <class S>
struct HostExecutor {
  /// Fewer particles are not worth waking the threads for.
  static constexpr int grain = 1024;

  const FieldData<S>* field;
  const CpuKernels* kernels;
  int threads;

  static std::size_t scratch_bytes(std::int64_t /*capacity*/) { return 0; }
  static void clear(Status* statuses, std::int64_t count) { std::fill_n(statuses, count, Status::ok); }
  static StatusCounts count(const ParticleView<S>& particles) { return count_statuses(particles); }

  void open(const SearchArrays<S>& arrays, void* /*scratch*/) const {
    const ParticleView<S>& all = arrays.particles;
#pragma omp parallel for num_threads(threads) if (all.count > grain)
    for (std::int64_t first = 0; first < all.count; first += grain) {
      for_each_jet(
          *kernels, *field, read_only(all.x.from(first)), read_only(all.y.from(first)),
          std::min<std::int64_t>(grain, all.count - first), highest_trial_order - 1,
          [&](std::int64_t i, Column<const S> jet) { arrays.open(static_cast<int>(first + i), jet); });
    }
  }

  /// In the particles' order, so that the same ones share a batch whatever the threads.
  static Group next_group(const SearchArrays<S>& arrays, void* /*scratch*/) {
    Group group{trial_count, 0};
    for (int i = 0; i < arrays.particles.count; ++i) {
      const int trial = arrays.ledgers[i].trial;
      if (trial == finished || trial > group.trial) continue;
      if (trial < group.trial) group = {trial, 0};
      arrays.origin[group.count++] = i;
    }
    return group;
  }

  template <class Action>
  void for_each(const SearchArrays<S>& arrays, int count, Action action) const {
#pragma omp parallel for num_threads(threads) if (count > grain)
    for (int member = 0; member < count; ++member) action(arrays, member);
  }
};

}  // namespace

template <class S>
Tally push_to_tolerance_on_host(const ToleranceJob<S>& job) {
  const Options& options = job.planner->options();
  const HostExecutor<S> executor{&job.field, &cpu_kernels(options.simd),
                                 options.threads > 0 ? options.threads : omp_get_max_threads()};
  return search(job, executor, std::int64_t{1} << 16U);
}

template Tally push_to_tolerance_on_host(const ToleranceJob<float>&);
template Tally push_to_tolerance_on_host(const ToleranceJob<double>&);

}  // namespace gyropush::detail
