// Takes the particles through a bounded workspace, chunk by chunk, all on the caller's stream.
#include <algorithm>
#include <bit>
#include <memory>

#include "kernels/lleei/cublas_engine.cuh"

namespace gyropush::detail {
namespace {

/// Enough to fill any GPU many times over, and few enough for 32-bit indices.
constexpr std::int64_t max_chunk = std::int64_t{1} << 22U;
constexpr std::size_t alignment = 256;

/// Reviews the last step, and counts the particles that are flagged.
template <class S>
__global__ void __launch_bounds__(block_threads) close_push_kernel(const Chunk<S> chunk) {
  const int i = thread_index();
  if (i >= chunk.count) return;
  const Column<Status>& status = chunk.particles.status;
  if (chunk.forecasts != nullptr && is_moving(status_code<S>(status[i]))) review_last_step(chunk, i);
  if (status[i] == Status::ok || status[i] > Status::inaccurate) return;
  atomicAdd(&chunk.tally->by_status[static_cast<int>(status[i])], 1ULL);
}

/// Where the arrays of a chunk lie in the workspace, as offsets in bytes after the jets and forecasts.
struct Layout {
  int capacity;
  std::size_t unsolved;
  std::size_t status;
  std::size_t matrices;
  std::size_t end;
};

template <class S>
Layout lay_out(const StepPlan<S>& plan, std::int64_t count, std::size_t limit) {
  const bool by_cublas = plan.engine == Engine::cublas;
  const std::size_t jet = sizeof(S) * 2 * planar_count(plan.degree) + sizeof(Forecast<S>);
  const std::size_t matrices = by_cublas ? CublasEngine::bytes_per_particle<S>(plan.degree) : 0;
  const std::size_t each = jet + sizeof(int) + sizeof(Status) + matrices;
  const std::size_t padding = 3 * alignment;
  if (limit < each + padding) {
    reject("workspace_bytes is ", limit, ", but one particle needs ", each + padding,
           " with this engine and order");
  }
  // A count that creeps up, as in a PIC run, must not allocate at every step.
  const std::size_t wanted = std::bit_ceil(static_cast<std::size_t>(std::min(count, max_chunk)));
  std::size_t capacity = std::min(wanted, (limit - padding) / each);
  if (by_cublas) capacity = std::min<std::size_t>(capacity, CublasEngine::max_batch);
  if (capacity > block_threads) capacity -= capacity % block_threads;  // keeps the rows of jets aligned

  const auto after = [&](std::size_t start, std::size_t bytes_each) {
    return (start + capacity * bytes_each + alignment - 1) / alignment * alignment;
  };
  Layout layout{static_cast<int>(capacity), after(0, jet), 0, 0, 0};
  layout.status = after(layout.unsolved, sizeof(int));
  layout.matrices = after(layout.status, sizeof(Status));
  layout.end = layout.matrices + capacity * matrices;
  return layout;
}

class CudaBackend final : public Backend {
 public:
  explicit CudaBackend(const Options& options)
      : workspace_limit_(options.workspace_bytes), tally_(allocate(sizeof(DeviceTally), Memory::device)) {
    check_cuda(cudaDeviceGetAttribute(&multiprocessors_, cudaDevAttrMultiProcessorCount, device().index()),
               "querying the device");
    cudaEvent_t event = nullptr;
    check_cuda(cudaEventCreateWithFlags(&event, cudaEventDisableTiming), "creating an event");
    finished_.reset(event);
  }

  void push(const Job<double>& job) override { run(job); }
  void push(const Job<float>& job) override { run(job); }

  Tally tally() override {
    DeviceTally counted{};
    device().copy(&counted, tally_->data(), sizeof(counted), stream_);
    const auto flagged = [&](Status status) {
      return static_cast<std::int64_t>(counted.by_status[static_cast<int>(status)]);
    };
    StatusCounts statuses{0, flagged(Status::nonfinite), flagged(Status::outside),
                          flagged(Status::inaccurate)};
    statuses.ok = count_ - statuses.nonfinite - statuses.outside - statuses.inaccurate;
    return {statuses, count_ * steps_ - static_cast<std::int64_t>(counted.steps_lost),
            static_cast<std::int64_t>(counted.handed_over), std::bit_cast<float>(counted.worst_excess)};
  }

 private:
  template <class S>
  void run(const Job<S>& job) {
    const Layout layout = lay_out(job.plan, job.particles.count, workspace_limit_);
    char* const workspace = workspace_.reserve(layout.end, Memory::device);
    if (job.plan.engine == Engine::cublas && !cublas_) cublas_ = std::make_unique<CublasEngine>();
    const PatternView& pattern = patterns_.of_degree(std::max(job.plan.degree, 1), job.stream);

    // The last push may still be using the workspace on another stream.
    if (job.stream != stream_)
      check_cuda(cudaStreamWaitEvent(job.stream, finished_.get(), 0), "ordering streams");
    stream_ = job.stream;
    count_ = job.particles.count;
    steps_ = job.steps;
    turn_ = 0;
    device().set_to_zero(tally_->data(), sizeof(DeviceTally), stream_);
    for (std::int64_t first = 0; first < count_; first += layout.capacity)
      push_chunk(job, first, workspace, layout, pattern);
    check_cuda(cudaEventRecord(finished_.get(), stream_), "recording an event");
  }

  template <class S>
  void push_chunk(const Job<S>& job, std::int64_t first, char* workspace, const Layout& layout,
                  const PatternView& pattern) {
    const StepPlan<S>& plan = job.plan;
    S* const jets = reinterpret_cast<S*>(workspace);
    Chunk<S> chunk{};
    chunk.count = static_cast<int>(std::min<std::int64_t>(layout.capacity, count_ - first));
    chunk.particles = job.particles.slice(first, chunk.count);
    chunk.jets = jets;
    chunk.pitch = layout.capacity;
    chunk.unsolved = reinterpret_cast<int*>(workspace + layout.unsolved);
    chunk.tally = tally_->as<DeviceTally>();
    chunk.rules = plan.rules;
    chunk.duration = plan.duration;
    if (plan.is_reviewed() && job.steps > 0)
      chunk.forecasts = jets + 2 * planar_count(plan.degree) * chunk.pitch;
    ParticleView<S>& particles = chunk.particles;
    if (particles.status.data == nullptr) {
      particles.status = reinterpret_cast<Status*>(workspace + layout.status);
      device().set_to_zero(particles.status.data, chunk.count, stream_);
    }
    JetRequest<S> request{
        read_only(particles.x), read_only(particles.y), first, chunk.count, plan.degree, jets, chunk.pitch};

    // A kernel that ran for seconds would be ended on a GPU that also drives a display.
    const std::int64_t steps_a_launch = plan.method == Method::lleei ? 1 : 256;
    for (std::int64_t step = 0; step < job.steps; step += steps_a_launch) {
      chunk.is_first_step = step == 0;
      chunk.steps_left = job.steps - step;
      if (plan.method != Method::lleei) {
        launch_classical(chunk, plan, job.field, static_cast<int>(std::min(steps_a_launch, chunk.steps_left)),
                         stream_);
        continue;
      }
      chunk.turn = turn_;
      turn_ = 1 - turn_;
      launch_jets(job.field, request, stream_);
      if (plan.engine == Engine::cublas) {
        cublas_->step(chunk, plan, pattern, workspace + layout.matrices, stream_);
        continue;
      }
      if (plan.engine != Engine::squaring) launch_series_engine(chunk, plan, stream_);
      launch_squaring(chunk, plan, pattern, multiprocessors_, stream_);
    }
    request.degree = 0;
    if (chunk.forecasts != nullptr) launch_jets(job.field, request, stream_);
    launch(close_push_kernel<S>, chunk.count, stream_, chunk);
  }

  struct DestroyEvent {
    void operator()(cudaEvent_t event) const { cudaEventDestroy(event); }
  };

  std::size_t workspace_limit_;
  GrowingBuffer workspace_;
  std::unique_ptr<Buffer> tally_;
  DevicePatterns patterns_;
  std::unique_ptr<CublasEngine> cublas_;
  std::unique_ptr<std::remove_pointer_t<cudaEvent_t>, DestroyEvent> finished_;
  int multiprocessors_ = 0;
  int turn_ = 0;
  Stream stream_ = nullptr;  // this and the rest are of the last push
  std::int64_t count_ = 0;
  std::int64_t steps_ = 0;
};

}  // namespace

std::unique_ptr<Backend> make_cuda_backend(const Options& options) {
  return std::make_unique<CudaBackend>(options);
}

}  // namespace gyropush::detail
