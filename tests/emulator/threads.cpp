// Runs a grid: a thread for each CUDA thread of a block, and the blocks one after another.
#include <cuda_runtime.h>

#include <barrier>
#include <deque>
#include <thread>
#include <vector>

namespace {

constexpr unsigned warp_size = 32;

/// The barriers of one block. As on a GPU, a thread that has returned is no longer waited for.
struct Block {
  explicit Block(unsigned threads) : all(threads) {
    for (unsigned first = 0; first < threads; first += warp_size)
      warps.emplace_back(std::min(warp_size, threads - first));
  }
  std::barrier<> all;
  std::deque<std::barrier<>> warps;
};

thread_local Block* current_block = nullptr;

void run_grid(const cudaLaunchConfig_t& config, const std::function<void()>& kernel) {
  std::deque<Block> blocks;
  for (unsigned b = 0; b < config.gridDim.x; ++b) blocks.emplace_back(config.blockDim.x);
  std::barrier<> block_done(config.blockDim.x);  // the next block reuses the shared memory
  std::vector<std::jthread> threads;
  threads.reserve(config.blockDim.x);
  for (unsigned t = 0; t < config.blockDim.x; ++t) {
    threads.emplace_back([&, t] {
      threadIdx = dim3(t, 0, 0);
      blockDim = config.blockDim;
      gridDim = config.gridDim;
      for (unsigned b = 0; b < config.gridDim.x; ++b) {
        if (b > 0) block_done.arrive_and_wait();
        blockIdx = dim3(b, 0, 0);
        current_block = &blocks[b];
        kernel();
        current_block->all.arrive_and_drop();
        current_block->warps[t / warp_size].arrive_and_drop();
      }
    });
  }
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming)
void __syncthreads() { current_block->all.arrive_and_wait(); }
void __syncwarp() { current_block->warps[threadIdx.x / warp_size].arrive_and_wait(); }
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

cudaError_t emulator::launch(const cudaLaunchConfig_t& config, std::function<void()> thread) {
  constexpr unsigned max_threads = 1024;
  const bool is_one_dimensional =
      config.gridDim.y * config.gridDim.z * config.blockDim.y * config.blockDim.z == 1;
  if (config.gridDim.x == 0 || config.gridDim.x >> 31U != 0 || config.blockDim.x == 0 ||
      config.blockDim.x > max_threads || !is_one_dimensional || config.dynamicSmemBytes != 0) {
    return cudaErrorInvalidConfiguration;
  }
  enqueue(config.stream, [config, kernel = std::move(thread)] { run_grid(config, kernel); });
  return cudaSuccess;
}
