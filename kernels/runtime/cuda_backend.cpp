// Takes the particles through a bounded workspace, chunk by chunk, all on the caller's stream.
#include "kernels/runtime/cuda_backend.hpp"

#include <algorithm>
#include <bit>
#include <memory>
#include <optional>

#include "base/device.hpp"
#include "kernels/classical/steps.hpp"
#include "kernels/guiding_centre/steps.hpp"
#include "kernels/lleei/steps.hpp"
#include "kernels/ring/steps.hpp"
#include "kernels/runtime/profiler_range.hpp"

namespace gyropush::detail {
namespace {

/// Enough to fill any GPU many times over, and few enough for 32-bit indices.
constexpr std::int64_t max_chunk = std::int64_t{1} << 22U;
/// Beyond this many particles, even the cheapest step takes longer than its launches.
constexpr std::int64_t most_in_a_graph = std::int64_t{1} << 17U;
constexpr std::size_t padding = 3 * workspace_alignment;

/// The particles of a chunk. The workspace also holds a status for each, should they have none.
int capacity_for(const Needs& needs, std::int64_t count, std::size_t limit) {
  const std::size_t each = needs.bytes_each + sizeof(Status);
  if (limit < each + padding) {
    reject("workspace_bytes is ", limit, ", but one particle needs ", each + padding,
           " with this method, engine and order");
  }
  // A count that creeps up, as in a PIC run, must not allocate at every step.
  const std::size_t wanted = std::bit_ceil(static_cast<std::size_t>(std::min(count, max_chunk)));
  std::size_t capacity =
      std::min({wanted, (limit - padding) / each, static_cast<std::size_t>(needs.most_at_once)});
  if (capacity > block_threads) capacity -= capacity % block_threads;  // keeps the rows of jets aligned
  return static_cast<int>(capacity);
}

DeviceLimits find_limits() {
  const auto attribute = [](cudaDeviceAttr which) {
    int value = 0;
    check_cuda(cudaDeviceGetAttribute(&value, which, device().index()), "querying the device");
    return value;
  };
  DeviceLimits limits{attribute(cudaDevAttrMultiProcessorCount)};
  if (attribute(cudaDevAttrKernelExecTimeout) == 0) return limits;
  constexpr double seconds_a_launch = 0.25;
  constexpr double fewest_lanes = 64;
  limits.launch_in_single =
      seconds_a_launch * fewest_lanes * limits.multiprocessors * 1e3 * attribute(cudaDevAttrClockRate);
  limits.launch_in_double = limits.launch_in_single / attribute(cudaDevAttrSingleToDoublePrecisionPerfRatio);
  return limits;
}

class CudaBackend final : public Backend {
 public:
  explicit CudaBackend(const Options& options) : workspace_limit_(options.workspace_bytes) {
    cudaEvent_t event = nullptr;
    check_cuda(cudaEventCreateWithFlags(&event, cudaEventDisableTiming), "creating an event");
    finished_.reset(event);
  }

  void push(const Job<double>& job) override { run(job); }
  void push(const Job<float>& job) override { run(job); }

  Tally tally() override {
    const ProfilerRange range("report");
    DeviceTally counted{};
    // The caller may have destroyed the stream of the push.
    require_uncaptured(cudaStreamPerThread);
    follow_last_push(cudaStreamPerThread);
    device().copy(&counted, tally_->data(), sizeof(counted), cudaStreamPerThread);
    const auto flagged = [&](Status status) {
      return static_cast<std::int64_t>(counted.by_status[static_cast<int>(status)]);
    };
    StatusCounts statuses{0, flagged(Status::nonfinite), flagged(Status::outside),
                          flagged(Status::inaccurate)};
    statuses.ok = count_ - statuses.nonfinite - statuses.outside - statuses.inaccurate;
    Tally tally{statuses,
                count_ * steps_ - static_cast<std::int64_t>(counted.steps_lost),
                static_cast<std::int64_t>(counted.handed_over),
                static_cast<std::int64_t>(counted.cut_steps),
                std::bit_cast<float>(counted.worst_excess),
                std::bit_cast<Effort>(counted.effort)};
    tally.effort.field_values += tally.particle_steps * values_a_step_;
    return tally;
  }

 private:
  /// It may still be using the workspace. An equal handle is no proof of one stream: cudaStreamPerThread is
  /// another on each thread.
  void follow_last_push(Stream stream) const {
    check_cuda(cudaStreamWaitEvent(stream, finished_.get(), 0), "ordering streams");
  }

  template <class S>
  LleeiSteps& method_of(const LleeiPlan<S>& /*plan*/) {
    return lleei_;
  }
  template <class S>
  ClassicalSteps& method_of(const ClassicalPlan<S>& /*plan*/) {
    return classical_;
  }
  template <class S>
  ClassicalSteps& method_of(const SpatialKickPlan<S>& /*plan*/) {
    return classical_;
  }
  template <class S>
  RingSteps& method_of(const RingPlan<S>& /*plan*/) {
    return ring_;
  }
  template <class S>
  RingSteps& method_of(const CentrePlan<S>& /*plan*/) {
    return ring_;
  }
  template <class S>
  GuidingCentreSteps& method_of(const GuidingCentrePlan<S>& /*plan*/) {
    return guiding_centre_;
  }

  template <class S>
  void run(const Job<S>& job) {
    const ProfilerRange range("push");
    std::visit([&](const auto& plan) { this->run(job, plan, this->method_of(plan)); }, job.plan);
  }

  template <class S, class Plan, class Steps>
  void run(const Job<S>& job, const Plan& plan, Steps& method) {
    std::optional<ProfilerRange> phase(std::in_place, "prepare");
    if (!tally_) tally_ = allocate(sizeof(DeviceTally), Memory::device, job.stream);
    Needs needs = method.prepare(plan, job);
    if (limits_.has_watchdog()) needs.bytes_each += needs.bytes_under_watchdog;
    needs.most_at_once =
        std::min<std::int64_t>(needs.most_at_once, limits_.particles_a_launch<S>(needs.instructions_each));
    const int capacity = capacity_for(needs, job.particles.count, workspace_limit_);
    char* const workspace = workspace_.reserve(capacity * (needs.bytes_each + sizeof(Status)) + padding,
                                               Memory::device, job.stream);

    phase.emplace("launch steps");
    // A graph may not depend on work outside it, and its order is the caller's matter.
    const bool is_for_a_graph = is_captured(job.stream);
    if (!is_for_a_graph) follow_last_push(job.stream);

    count_ = job.particles.count;
    values_a_step_ = needs.values_a_step;
    steps_ = std::is_same_v<Steps, RingSteps> ? 0 : job.steps;  // it counts its own
    // A watchdog may take a whole graph for one kernel.
    const bool is_small =
        needs.has_many_launches && count_ <= most_in_a_graph && !is_for_a_graph && !limits_.has_watchdog();
    const LaunchQueue queue(job.stream, is_small ? &graphs_ : nullptr);
    graphs_.begin();
    queue.set_to_zero(tally_->data(), sizeof(DeviceTally));
    for (std::int64_t first = 0; first < count_; first += capacity) {
      if (job.monitor != nullptr && first > 0) {
        wait_for(job.stream, "waiting for a chunk");
        job.monitor->add_progress(static_cast<double>(capacity) * static_cast<double>(job.steps));
        if (job.monitor->is_cancelled()) break;
      }
      const auto count = static_cast<int>(std::min<std::int64_t>(capacity, count_ - first));
      Chunk<S> chunk{job.particles.slice(first, count), count, tally_->as<DeviceTally>(), true, job.steps};
      if constexpr (PlanarPlan<Plan>) {
        chunk.rules = plan.rules;
        chunk.duration = plan.duration;
      }
      if (chunk.particles.status.data == nullptr) {
        chunk.particles.status = reinterpret_cast<Status*>(workspace);
        queue.set_to_zero(workspace, count);
      }
      method.take_steps(plan, {chunk, &job.field, &job.points, first, job.steps,
                               workspace + aligned(capacity), capacity, limits_, queue, job.monitor});
      queue.flush();
    }
    queue.flush();  // if there was no particle
    if (!is_for_a_graph) check_cuda(cudaEventRecord(finished_.get(), job.stream), "recording an event");
  }

  struct DestroyEvent {
    void operator()(cudaEvent_t event) const { cudaEventDestroy(event); }
  };

  std::size_t workspace_limit_;
  GrowingBuffer workspace_;
  std::unique_ptr<Buffer> tally_;
  GraphLauncher graphs_;
  LleeiSteps lleei_;
  ClassicalSteps classical_;
  RingSteps ring_;
  GuidingCentreSteps guiding_centre_;
  std::unique_ptr<std::remove_pointer_t<cudaEvent_t>, DestroyEvent> finished_;
  DeviceLimits limits_ = find_limits();
  std::int64_t count_ = 0;  // this and the rest are of the last push
  std::int64_t steps_ = 0;
  int values_a_step_ = 0;
};

}  // namespace

std::unique_ptr<Backend> make_cuda_backend(const Options& options) {
  return std::make_unique<CudaBackend>(options);
}

}  // namespace gyropush::detail
