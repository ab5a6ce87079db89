// Devices, memory, streams and events. One host thread at a time may call these.
#include <cuda_runtime.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <map>
#include <memory>
#include <new>
#include <thread>
#include <utility>
#include <vector>

// NOLINTBEGIN(readability-identifier-naming, cppcoreguidelines-owning-memory): the names and handles are
// CUDA's.
struct CUgraphNode_st {
  std::size_t place;
};
struct CUgraph_st {
  std::vector<std::function<void()>> work;
  std::deque<CUgraphNode_st> nodes;
};
struct CUgraphExec_st {
  std::vector<std::function<void()>> work;
};

namespace {

struct Queue {
  std::unique_ptr<CUgraph_st> capture;  // which takes the work while it is there
  bool is_capture_spoilt = false;
  std::deque<std::function<void()>> work;
  long enqueued = 0;
  long started = 0;

  void run_until(long count) {
    while (started < count) {
      const std::function<void()> next = std::move(work.front());
      work.pop_front();
      ++started;
      next();
    }
  }
};

struct Allocation {
  std::size_t bytes;
  int device;
};

constexpr int device_count = 2;
constexpr std::size_t device_bytes = std::size_t{6} << 30U;
constexpr std::align_val_t alignment{256};

struct Machine {
  int device = 0;
  bool is_bound = false;  // to that device's context
  unsigned contexts = 0;
  bool has_timed_out = false;
  std::map<const char*, Allocation> allocations;
  std::map<const void*, std::size_t> mapped;  // host memory, with its size
  std::map<void*, emulator::Binder> kernels;
  std::map<cudaStream_t, std::shared_ptr<Queue>> streams{{nullptr, std::make_shared<Queue>()}};
  std::map<std::thread::id, std::shared_ptr<Queue>> streams_of_threads;
};

Machine& machine() {
  static auto* const state = new Machine;  // outlives static objects that hold device memory
  return *state;
}

const Allocation* allocation_of(const void* data, std::size_t bytes) {
  const auto* const first = static_cast<const char*>(data);
  auto found = machine().allocations.upper_bound(first);
  if (found == machine().allocations.begin()) return nullptr;
  --found;
  return static_cast<std::size_t>(first - found->first) + bytes <= found->second.bytes ? &found->second
                                                                                       : nullptr;
}

/// cudaStreamPerThread is one handle for as many streams as there are threads.
const std::shared_ptr<Queue>& queue_of(cudaStream_t stream) {
  if (stream != cudaStreamPerThread) return machine().streams.at(stream);
  return machine()
      .streams_of_threads.try_emplace(std::this_thread::get_id(), std::make_shared<Queue>())
      .first->second;
}

template <class Body>
void for_each_queue(Body body) {
  for (const auto& entry : machine().streams) body(*entry.second);
  for (const auto& entry : machine().streams_of_threads) body(*entry.second);
}

/// For the calls that no capture in the process allows.
bool spoils_a_capture() {
  bool found = false;
  for_each_queue([&](Queue& queue) { found |= queue.is_capture_spoilt = queue.capture != nullptr; });
  return found;
}

void bind_context() {
  machine().is_bound = true;
  machine().contexts |= 1U << machine().device;
}

// A context is its device's number plus one. With none bound, the runtime goes back to device 0.
int get_context(void** context) {
  *context = std::bit_cast<void*>(std::intptr_t{machine().is_bound ? machine().device + 1 : 0});
  return 0;
}

cudaError_t prepare_node(const cudaKernelNodeParams& node, std::function<void()>& work) {
  const auto kernel = machine().kernels.find(node.func);
  if (kernel == machine().kernels.end() || node.extra != nullptr) return cudaErrorInvalidValue;
  return emulator::prepare_grid({node.gridDim, node.blockDim, node.sharedMemBytes, nullptr},
                                kernel->second(node.kernelParams), work);
}

void drain(Queue& queue) { queue.run_until(queue.enqueued); }

}  // namespace

struct CUstream_st {};

struct CUevent_st {
  std::shared_ptr<Queue> queue;
  long position = 0;
  bool is_captured = false;
};

emulator::Counters& emulator::counters() {
  static Counters counts;
  return counts;
}

void emulator::enqueue(cudaStream_t stream, std::function<void()> work) {
  counters().default_stream_uses += stream == nullptr ? 1 : 0;
  bind_context();
  Queue& queue = *queue_of(stream);
  if (queue.capture) return queue.capture->work.push_back(std::move(work));
  queue.work.push_back(std::move(work));
  ++queue.enqueued;
}

bool emulator::has_quirk(std::string_view name) {
  const char* const quirk = std::getenv("GYROPUSH_EMULATOR");
  return quirk != nullptr && name == quirk;
}

void* emulator::find_in_driver(std::string_view name) {
  const std::map<std::string_view, void*> functions{
      {"cuCtxGetCurrent", reinterpret_cast<void*>(get_context)},
      {"cuCtxSetCurrent", reinterpret_cast<void*>(gyropush_emulator_set_context)}};
  return functions.at(name);
}

int emulator::gyropush_emulator_set_context(void* context) {
  machine().is_bound = context != nullptr;
  machine().device = std::max(0, static_cast<int>(std::bit_cast<std::intptr_t>(context)) - 1);
  return 0;
}

unsigned emulator::gyropush_emulator_contexts() { return machine().contexts; }

cudaError_t emulator::load_kernels() {
  bind_context();
  if (has_quirk("old-card") && machine().device == 0) return cudaErrorNoKernelImageForDevice;
  return has_quirk("old-driver") ? cudaErrorUnsupportedPtxVersion : cudaSuccess;
}

void emulator::note_kernel(void* kernel, Binder binder) { machine().kernels[kernel] = std::move(binder); }

void emulator::time_out() { machine().has_timed_out = true; }

bool emulator::is_device_range(const void* data, std::size_t bytes) {
  const Allocation* const allocation = allocation_of(data, bytes);
  return allocation != nullptr && allocation->device == machine().device;
}

const char* cudaGetErrorString(cudaError_t error) {
  if (error == cudaErrorDevicesUnavailable) return "the device is busy or unavailable";
  return error == cudaErrorMemoryAllocation ? "out of memory" : "a rule of the CUDA runtime was broken";
}

cudaError_t cudaGetLastError() { return cudaSuccess; }

cudaError_t cudaGetDeviceCount(int* count) {
  *count = device_count;
  return cudaSuccess;
}

cudaError_t cudaGetDevice(int* device) {
  *device = machine().device;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= device_count) return cudaErrorInvalidDevice;
  if (emulator::has_quirk("all-taken") || (emulator::has_quirk("first-taken") && device == 0))
    return cudaErrorDevicesUnavailable;
  machine().device = device;
  bind_context();
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  const bool is_old = emulator::has_quirk("old-card") && device == 0;
  *properties = {"emulator", device_bytes, is_old ? 6 : 7, is_old ? 1 : 5};
  return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int /*device*/) {
  const std::map<cudaDeviceAttr, int> values{
      {cudaDevAttrMultiProcessorCount, 1},  // small grids, so that kernels have to stride
      {cudaDevAttrKernelExecTimeout, emulator::has_quirk("display") ? 1 : 0},
      {cudaDevAttrClockRate, 4'000},
      {cudaDevAttrPageableMemoryAccessUsesHostPageTables, emulator::has_quirk("one-memory") ? 1 : 0},
      {cudaDevAttrSingleToDoublePrecisionPerfRatio, 64}};
  *value = values.at(attribute);
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** data, std::size_t bytes) {
  if (spoils_a_capture()) return cudaErrorStreamCaptureUnsupported;
  bind_context();
  if (bytes > device_bytes) return cudaErrorMemoryAllocation;
  *data = ::operator new(bytes, alignment);
  // All ones is NaN, and a wild index, for whoever reads before writing.
  std::memset(*data, 0xFF, std::min<std::size_t>(bytes, std::size_t{64} << 20U));
  machine().allocations[static_cast<char*>(*data)] = {bytes, machine().device};
  ++emulator::counters().allocations;
  emulator::counters().bytes_allocated += bytes;
  return cudaSuccess;
}

cudaError_t cudaFree(void* data) {
  const auto found = machine().allocations.find(static_cast<char*>(data));
  if (found == machine().allocations.end()) return data == nullptr ? cudaSuccess : cudaErrorInvalidValue;
  if (spoils_a_capture()) return cudaErrorStreamCaptureUnsupported;
  ++emulator::counters().device_wide_waits;
  for_each_queue(drain);
  emulator::counters().bytes_allocated -= found->second.bytes;
  machine().allocations.erase(found);
  ::operator delete(data, alignment);
  return cudaSuccess;
}

cudaError_t cudaHostAlloc(void** data, std::size_t bytes, unsigned flags) {
  if (spoils_a_capture()) return cudaErrorStreamCaptureUnsupported;
  if ((flags & cudaHostAllocMapped) == 0) return cudaErrorInvalidValue;
  bind_context();
  *data = ::operator new(bytes, alignment);
  ++emulator::counters().allocations;
  return cudaSuccess;
}

cudaError_t cudaHostGetDevicePointer(void** on_device, void* data, unsigned /*flags*/) {
  *on_device = data;
  return cudaSuccess;
}

cudaError_t cudaFreeHost(void* data) {
  ++emulator::counters().device_wide_waits;
  for_each_queue(drain);
  ::operator delete(data, alignment);
  return cudaSuccess;
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* pointer) {
  const Allocation* const allocation = allocation_of(pointer, 1);
  void* const same = const_cast<void*>(pointer);
  *attributes = {cudaMemoryTypeUnregistered, -2, nullptr};
  if (allocation != nullptr) *attributes = {cudaMemoryTypeDevice, allocation->device, same};
  for (const auto& [first, bytes] : machine().mapped) {
    if (pointer >= first && pointer < static_cast<const char*>(first) + bytes)
      *attributes = {cudaMemoryTypeHost, machine().device, same};
  }
  return cudaSuccess;
}

cudaError_t cudaHostRegister(void* data, std::size_t bytes, unsigned /*flags*/) {
  machine().mapped[data] = bytes;
  return cudaSuccess;
}

cudaError_t cudaHostUnregister(void* data) {
  return machine().mapped.erase(data) == 1 ? cudaSuccess : cudaErrorInvalidValue;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind /*kind*/,
                            cudaStream_t stream) {
  for (const void* end : {static_cast<const void*>(to), from}) {
    if (end == nullptr || (allocation_of(end, 1) != nullptr && allocation_of(end, bytes) == nullptr))
      return cudaErrorInvalidValue;
  }
  ++emulator::counters().copies;
  emulator::enqueue(stream, [=] { std::memcpy(to, from, bytes); });
  return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void* data, int value, std::size_t bytes, cudaStream_t stream) {
  if (!emulator::is_device_range(data, bytes)) return cudaErrorInvalidValue;
  ++emulator::counters().launches;
  emulator::enqueue(stream, [=] { std::memset(data, value, bytes); });
  return cudaSuccess;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  *stream = new CUstream_st;
  machine().streams[*stream] = std::make_shared<Queue>();
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  drain(*machine().streams.at(stream));
  machine().streams.erase(stream);
  delete stream;
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  ++emulator::counters().stream_waits;
  emulator::counters().default_stream_uses += stream == nullptr ? 1 : 0;
  Queue& queue = *queue_of(stream);
  if (queue.capture && spoils_a_capture()) return cudaErrorStreamCaptureUnsupported;
  drain(queue);
  return machine().has_timed_out ? cudaErrorLaunchTimeout : cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  const bool is_capturing = queue_of(stream)->capture != nullptr;
  if (event->is_captured) return is_capturing ? cudaSuccess : cudaErrorCapturedEvent;
  if (is_capturing && event->queue && spoils_a_capture()) return cudaErrorStreamCaptureIsolation;
  if (event->queue)
    emulator::enqueue(stream, [recorded = *event] { recorded.queue->run_until(recorded.position); });
  return cudaSuccess;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  *event = new CUevent_st;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  event->queue = queue_of(stream);
  event->is_captured = event->queue->capture != nullptr;
  event->position = event->queue->enqueued;
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete event;
  return cudaSuccess;
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode /*mode*/) {
  if (stream == nullptr) return cudaErrorStreamCaptureUnsupported;
  queue_of(stream)->capture = std::make_unique<CUgraph_st>();
  return cudaSuccess;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* graph) {
  std::unique_ptr<CUgraph_st> captured = std::move(queue_of(stream)->capture);
  *graph = std::exchange(queue_of(stream)->is_capture_spoilt, false) ? nullptr : captured.release();
  return *graph != nullptr ? cudaSuccess : cudaErrorStreamCaptureInvalidated;
}

cudaError_t cudaStreamIsCapturing(cudaStream_t stream, cudaStreamCaptureStatus* status) {
  const Queue& queue = *queue_of(stream);
  *status = !queue.capture            ? cudaStreamCaptureStatusNone
            : queue.is_capture_spoilt ? cudaStreamCaptureStatusInvalidated
                                      : cudaStreamCaptureStatusActive;
  return cudaSuccess;
}

cudaError_t cudaGraphCreate(cudaGraph_t* graph, unsigned /*flags*/) {
  *graph = new CUgraph_st;
  return cudaSuccess;
}

cudaError_t cudaGraphAddKernelNode(cudaGraphNode_t* node, cudaGraph_t graph,
                                   const cudaGraphNode_t* dependencies, std::size_t dependency_count,
                                   const cudaKernelNodeParams* parameters) {
  const bool is_chained = graph->nodes.empty()
                              ? dependency_count == 0
                              : dependency_count == 1 && *dependencies == &graph->nodes.back();
  if (!is_chained) return cudaErrorInvalidValue;
  *node = &graph->nodes.emplace_back(CUgraphNode_st{graph->work.size()});
  return prepare_node(*parameters, graph->work.emplace_back());
}

cudaError_t cudaGraphExecKernelNodeSetParams(cudaGraphExec_t instance, cudaGraphNode_t node,
                                             const cudaKernelNodeParams* parameters) {
  return prepare_node(*parameters, instance->work.at(node->place));
}

cudaError_t cudaGraphInstantiate(cudaGraphExec_t* instance, cudaGraph_t graph, unsigned long long /*flags*/) {
  *instance = new CUgraphExec_st{graph->work};
  ++emulator::counters().graphs_made;
  return cudaSuccess;
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t instance, cudaStream_t stream) {
  ++emulator::counters().launches;
  for (const std::function<void()>& work : instance->work) emulator::enqueue(stream, work);
  return cudaSuccess;
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t instance) {
  delete instance;
  return cudaSuccess;
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
  delete graph;
  return cudaSuccess;
}
// NOLINTEND(readability-identifier-naming, cppcoreguidelines-owning-memory)
