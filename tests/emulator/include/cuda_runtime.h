// Stands in for CUDA, so that the host compiler can build and run the real kernels and launchers. It is for
// tests only, and no timing of it means anything.
//
// A CUDA thread is a thread, and blocks run one after another. Work on a stream is held back until someone
// waits for that stream, so that code which forgets to wait gets stale data, as it might on a GPU.
// NOLINTBEGIN: the names are CUDA's.
#pragma once

#include <vector_types.h>

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstring>
#include <functional>
#include <string_view>
#include <tuple>

#define GYROPUSH_EMULATED_CUDA
#define __CUDA_ARCH_LIST__ 750
// The toolkit's header has made the other keywords vanish.
#undef __launch_bounds__
#undef __shared__
#undef __forceinline__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __shared__ static
#ifndef __noinline__
#define __noinline__
#endif

inline thread_local dim3 threadIdx, blockIdx, blockDim, gridDim;

void __syncthreads();
void __syncwarp(unsigned mask = ~0U);
unsigned __ballot_sync(unsigned mask, bool vote);

inline int __popc(unsigned bits) { return std::popcount(bits); }
inline int __clz(int bits) { return std::countl_zero(static_cast<unsigned>(bits)); }

template <class T>
T atomicAdd(T* address, T value) {
  return std::atomic_ref<T>(*address).fetch_add(value, std::memory_order_relaxed);
}

template <class T>
T atomicMax(T* address, T value) {
  const std::atomic_ref<T> target(*address);
  T old = target.load(std::memory_order_relaxed);
  while (old < value && !target.compare_exchange_weak(old, value, std::memory_order_relaxed)) {
  }
  return old;
}

inline unsigned __float_as_uint(float value) { return std::bit_cast<unsigned>(value); }

enum cudaError_t {
  cudaSuccess = 0,
  cudaErrorInvalidValue = 1,
  cudaErrorMemoryAllocation = 2,
  cudaErrorInvalidConfiguration = 9,
  cudaErrorInsufficientDriver = 35,
  cudaErrorCallRequiresNewerDriver = 36,
  cudaErrorDevicesUnavailable = 46,
  cudaErrorNoDevice = 100,
  cudaErrorInvalidDevice = 101,
  cudaErrorNoKernelImageForDevice = 209,
  cudaErrorUnsupportedPtxVersion = 222,
  cudaErrorLaunchTimeout = 702,
  cudaErrorNotSupported = 801,
  cudaErrorStreamCaptureUnsupported = 900,
  cudaErrorStreamCaptureInvalidated = 901,
  cudaErrorStreamCaptureIsolation = 905,
  cudaErrorCapturedEvent = 907
};
enum cudaMemcpyKind { cudaMemcpyDefault = 4 };
enum cudaMemoryType {
  cudaMemoryTypeUnregistered,
  cudaMemoryTypeHost,
  cudaMemoryTypeDevice,
  cudaMemoryTypeManaged
};
enum cudaDeviceAttr {
  cudaDevAttrClockRate = 13,
  cudaDevAttrMultiProcessorCount = 16,
  cudaDevAttrKernelExecTimeout = 17,
  cudaDevAttrSingleToDoublePrecisionPerfRatio = 87,
  cudaDevAttrPageableMemoryAccessUsesHostPageTables = 100
};
enum cudaStreamCaptureStatus {
  cudaStreamCaptureStatusNone,
  cudaStreamCaptureStatusActive,
  cudaStreamCaptureStatusInvalidated
};
enum cudaStreamCaptureMode { cudaStreamCaptureModeGlobal };
inline constexpr unsigned cudaStreamNonBlocking = 1;
inline constexpr unsigned cudaEventDisableTiming = 2;
inline constexpr unsigned cudaHostRegisterMapped = 2;

using cudaStream_t = struct CUstream_st*;
using cudaEvent_t = struct CUevent_st*;
using cudaGraph_t = struct CUgraph_st*;
using cudaGraphNode_t = struct CUgraphNode_st*;
using cudaGraphExec_t = struct CUgraphExec_st*;
#define cudaStreamPerThread ((cudaStream_t)0x2)

struct cudaFuncAttributes {};

struct cudaPointerAttributes {
  cudaMemoryType type;
  int device;
  void* devicePointer;
};

struct cudaDeviceProp {
  char name[256];
  std::size_t totalGlobalMem;
  int major, minor;
};

struct cudaLaunchConfig_t {
  dim3 gridDim, blockDim;
  std::size_t dynamicSmemBytes;
  cudaStream_t stream;
};

struct cudaKernelNodeParams {
  void* func;
  dim3 gridDim, blockDim;
  unsigned sharedMemBytes;
  void** kernelParams;
  void** extra;
};

const char* cudaGetErrorString(cudaError_t error);
cudaError_t cudaGetLastError();
cudaError_t cudaGetDeviceCount(int* count);
cudaError_t cudaGetDevice(int* device);
cudaError_t cudaSetDevice(int device);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device);
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device);
cudaError_t cudaMalloc(void** data, std::size_t bytes);
cudaError_t cudaFree(void* data);
inline constexpr unsigned cudaHostAllocPortable = 1;
inline constexpr unsigned cudaHostAllocMapped = 2;
cudaError_t cudaHostAlloc(void** data, std::size_t bytes, unsigned flags);
cudaError_t cudaHostGetDevicePointer(void** on_device, void* data, unsigned flags);
cudaError_t cudaFreeHost(void* data);
cudaError_t cudaHostRegister(void* data, std::size_t bytes, unsigned flags);
cudaError_t cudaHostUnregister(void* data);
cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* pointer);
cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream);
cudaError_t cudaMemsetAsync(void* data, int value, std::size_t bytes, cudaStream_t stream);
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags);
cudaError_t cudaStreamDestroy(cudaStream_t stream);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);
cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned flags);
cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags);
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream);
cudaError_t cudaEventDestroy(cudaEvent_t event);
cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode mode);
cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* graph);
cudaError_t cudaStreamIsCapturing(cudaStream_t stream, cudaStreamCaptureStatus* status);
cudaError_t cudaGraphCreate(cudaGraph_t* graph, unsigned flags);
/// Graphs are chains here: a node must depend on the last one.
cudaError_t cudaGraphAddKernelNode(cudaGraphNode_t* node, cudaGraph_t graph,
                                   const cudaGraphNode_t* dependencies, std::size_t dependency_count,
                                   const cudaKernelNodeParams* parameters);
cudaError_t cudaGraphExecKernelNodeSetParams(cudaGraphExec_t instance, cudaGraphNode_t node,
                                             const cudaKernelNodeParams* parameters);
cudaError_t cudaGraphInstantiate(cudaGraphExec_t* instance, cudaGraph_t graph, unsigned long long flags);
cudaError_t cudaGraphLaunch(cudaGraphExec_t instance, cudaStream_t stream);
cudaError_t cudaGraphExecDestroy(cudaGraphExec_t instance);
cudaError_t cudaGraphDestroy(cudaGraph_t graph);

namespace emulator {

/// How often the things happened that a steady-state push must not do.
struct Counters {
  long allocations = 0;
  long device_wide_waits = 0;
  long stream_waits = 0;
  long copies = 0;
  long default_stream_uses = 0;
  long launches = 0;  ///< Of a kernel, a memset or a whole graph.
  long graphs_made = 0;
  std::size_t bytes_allocated = 0;
};
Counters& counters();

/// Whether the environment variable GYROPUSH_EMULATOR names this kind of machine:
///
///     no-cublas    cuBLAS is not installed
///     old-driver   the driver cannot compile this toolkit's PTX
///     r525         the driver launches no kernel with over 4 KB of arguments
///     first-taken  another process holds device 0 in exclusive mode
///     all-taken    and every other
///     one-memory   the GPU reaches all of the host's memory
///     old-card     device 0 is older than any that the kernels were built for
///     display      a slow GPU drives a display, whose driver ends a kernel after a time
///     broken       kernels are launched and do nothing
bool has_quirk(std::string_view name);

/// Of the block that is running.
char* dynamic_shared_memory();

void* find_in_driver(std::string_view name);
/// Bit n is set if device n has a context, and so has given up some of its memory.
extern "C" unsigned gyropush_emulator_contexts();
extern "C" int gyropush_emulator_set_context(void* context);

void enqueue(cudaStream_t stream, std::function<void()> work);
/// Sets `work` to the run of a whole grid of such threads.
cudaError_t prepare_grid(const cudaLaunchConfig_t& config, std::function<void()> thread,
                         std::function<void()>& work);
cudaError_t launch(const cudaLaunchConfig_t& config, std::function<void()> thread);

/// Makes a kernel's thread from the addresses of its arguments. A graph names a kernel by its address alone,
/// and so can only have those whose attributes were asked for.
using Binder = std::function<std::function<void()>(void** arguments)>;
void note_kernel(void* kernel, Binder binder);

/// What a launch on the current device would fail with, whatever the kernel.
cudaError_t load_kernels();
/// Every later wait fails.
void time_out();

/// Whether these bytes lie within one allocation of the current device.
bool is_device_range(const void* data, std::size_t bytes);

}  // namespace emulator

template <class... Parameters>
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes*, void (*kernel)(Parameters...)) {
  emulator::note_kernel(reinterpret_cast<void*>(kernel), [kernel](void** arguments) {
    const auto next = [&]<class T>(std::type_identity<T>) {
      std::array<std::byte, sizeof(T)> bytes;
      std::memcpy(bytes.data(), *arguments++, sizeof(T));
      return std::bit_cast<T>(bytes);
    };
    return [kernel, copies = std::tuple<Parameters...>{next(std::type_identity<Parameters>{})...}] {
      std::apply(kernel, copies);
    };
  });
  return emulator::load_kernels();
}

template <class T>
cudaError_t cudaGetSymbolAddress(void** address, T& symbol) {
  *address = &symbol;
  return cudaSuccess;
}

template <class... Parameters, class... Arguments>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t* config, void (*kernel)(Parameters...),
                               Arguments&&... arguments) {
  static_assert((sizeof(Parameters) + ... + 0) <= 32764, "a kernel's arguments are limited to 32 KB");
  static_assert((std::is_trivially_copyable_v<Parameters> && ...),
                "a kernel's arguments are copied as bytes");
  if ((sizeof(Parameters) + ... + 0) > 4096 && emulator::has_quirk("r525")) return cudaErrorNotSupported;
  return emulator::launch(
      *config, [kernel, copies = std::tuple<Parameters...>(arguments...)] { std::apply(kernel, copies); });
}
// NOLINTEND
