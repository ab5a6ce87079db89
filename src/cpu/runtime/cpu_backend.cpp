// Shares tiles out over OpenMP threads. Tiles begin at fixed places, so no bit depends on who took which.
#include "cpu/runtime/cpu_backend.hpp"

#include <omp.h>

#include <vector>

#include "cpu/guiding_centre/steps.hpp"
#include "cpu/runtime/parallel.hpp"
#include "cpu/runtime/tile_pusher.hpp"
#include "gyropush/detail/fork.hpp"

namespace gyropush::detail {
namespace {

class CpuBackend final : public Backend {
 public:
  explicit CpuBackend(const Options& options)
      : kernels_(&cpu_kernels(options.simd)), threads_(options.threads), guiding_centre_(*kernels_) {}

  void push(const Job<double>& job) override { run(job); }
  void push(const Job<float>& job) override { run(job); }
  Tally tally() override { return tally_; }

 private:
  template <class S>
  void run(const Job<S>& job) {
    const std::int64_t tiles = (job.particles.count + tile_size - 1) / tile_size;
    const auto threads =
        static_cast<int>(std::clamp<std::int64_t>(tiles, 1, threads_ > 0 ? threads_ : omp_get_max_threads()));
    if (std::holds_alternative<GuidingCentrePlan<S>>(job.plan)) {
      tally_ = guiding_centre_.push(job, threads);
      return;
    }
    while (std::ssize(workers_) < threads) workers_.emplace_back(*kernels_);
    tally_ = for_each_in_parallel(tiles, threads, job.monitor,
                                  [&](std::int64_t tile, int thread, Tally& mine, ThreadProgress& progress) {
                                    workers_[thread].push(job, tile * tile_size, mine, progress);
                                  });
  }

  const CpuKernels* kernels_;
  int threads_;
  std::vector<TilePusher> workers_;
  GuidingCentrePusher guiding_centre_;
  Tally tally_;
};

}  // namespace

void prepare_for_fork() { omp_pause_resource_all(omp_pause_soft); }

std::unique_ptr<Backend> make_cpu_backend(const Options& options) {
  return std::make_unique<CpuBackend>(options);
}

}  // namespace gyropush::detail
