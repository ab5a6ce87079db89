// Devices, memory, streams and events. One host thread at a time may call these.
#include <cuda_runtime.h>

#include <algorithm>
#include <cstring>
#include <deque>
#include <map>
#include <memory>
#include <new>

// NOLINTBEGIN(readability-identifier-naming, cppcoreguidelines-owning-memory): the names and handles are
// CUDA's.
namespace {

struct Queue {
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
  std::map<const char*, Allocation> allocations;
  std::map<cudaStream_t, std::shared_ptr<Queue>> streams{{nullptr, std::make_shared<Queue>()}};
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

void drain(Queue& queue) { queue.run_until(queue.enqueued); }

}  // namespace

struct CUstream_st {};

struct CUevent_st {
  std::shared_ptr<Queue> queue;
  long position = 0;
};

emulator::Counters& emulator::counters() {
  static Counters counts;
  return counts;
}

void emulator::enqueue(cudaStream_t stream, std::function<void()> work) {
  counters().default_stream_uses += stream == nullptr ? 1 : 0;
  Queue& queue = *machine().streams.at(stream);
  queue.work.push_back(std::move(work));
  ++queue.enqueued;
}

bool emulator::is_device_range(const void* data, std::size_t bytes) {
  const Allocation* const allocation = allocation_of(data, bytes);
  return allocation != nullptr && allocation->device == machine().device;
}

const char* cudaGetErrorString(cudaError_t error) {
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
  machine().device = device;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int /*device*/) {
  *properties = {"emulator", device_bytes, 7, 5};
  return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr /*attribute*/, int /*device*/) {
  *value = 1;  // small grids, so that kernels have to stride
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** data, std::size_t bytes) {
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
  ++emulator::counters().device_wide_waits;
  for (const auto& entry : machine().streams) drain(*entry.second);
  emulator::counters().bytes_allocated -= found->second.bytes;
  machine().allocations.erase(found);
  ::operator delete(data, alignment);
  return cudaSuccess;
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* pointer) {
  const Allocation* const allocation = allocation_of(pointer, 1);
  *attributes = allocation != nullptr ? cudaPointerAttributes{cudaMemoryTypeDevice, allocation->device}
                                      : cudaPointerAttributes{cudaMemoryTypeUnregistered, -2};
  return cudaSuccess;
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
  drain(*machine().streams.at(stream));
  return cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  if (event->queue)
    emulator::enqueue(stream, [recorded = *event] { recorded.queue->run_until(recorded.position); });
  return cudaSuccess;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  *event = new CUevent_st;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  event->queue = machine().streams.at(stream);
  event->position = event->queue->enqueued;
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete event;
  return cudaSuccess;
}
// NOLINTEND(readability-identifier-naming, cppcoreguidelines-owning-memory)
