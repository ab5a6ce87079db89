#include "workload.hpp"

#include <unistd.h>

#include <fstream>

namespace gyropush::bench {
namespace {

double resident_bytes() {
  double total = 0;
  double resident = 0;
  std::ifstream("/proc/self/statm") >> total >> resident;
  return resident * static_cast<double>(sysconf(_SC_PAGESIZE));
}

template <class Real>
void time_push(benchmark::State& state, const Workload& workload) {
  Ensemble<Real> ensemble = maxwellian<Real>(cells_ensemble(workload.count));
  if (workload.memory == Memory::device) ensemble = ensemble.copy_to(Memory::device);
  const Field field = workload.field();
  const double before = resident_bytes();
  Pusher pusher(Dynamics::from_epsilon(workload.regime.epsilon), workload.options);
  // The first push allocates. A GPU's workspace follows the count, and the CPU's does not.
  const std::int64_t warm_up =
      workload.memory == Memory::device ? workload.count : std::min<std::int64_t>(workload.count, 128);
  pusher.push(ensemble.view().slice(0, warm_up), field, workload.regime.dt);
  Report report = pusher.report();

  for ([[maybe_unused]] auto iteration : state) {
    pusher.push(ensemble.view(), field, workload.regime.dt, workload.steps);
    report = pusher.report();  // waits for a GPU
    if (report.particle_steps != workload.count * workload.steps)
      return state.SkipWithError("some particles stopped");
  }
  state.SetItemsProcessed(state.iterations() * workload.count * workload.steps);
  state.SetLabel(std::string(name(report.engine)));
  state.counters["extra_bytes"] = resident_bytes() - before;
}

}  // namespace

void add_push(const std::string& name, const Workload& workload) {
  benchmark::RegisterBenchmark(name.c_str(), workload.single_precision ? time_push<float> : time_push<double>,
                               workload)
      ->UseRealTime();
}

}  // namespace gyropush::bench
