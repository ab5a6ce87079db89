// Reductions work in the module's own static memory, so they allocate nothing, and outlive a device reset.
#include <algorithm>
#include <array>
#include <mutex>
#include <numeric>
#include <utility>

#include "kernels/fields/launchers.hpp"
#include "kernels/runtime/launch.cuh"
#include "kernels/runtime/reductions.hpp"

namespace gyropush::detail {
namespace {

template <class S>
struct EnergyOf {
  ParticleView<S> particles;
  const S* potential;

  __host__ __device__ Energy operator()(std::int64_t i) const {
    if (particles.status.data != nullptr && !is_moving(status_code<S>(particles.status[i]))) return {};
    const double vx = particles.vx[i];
    const double vy = particles.vy[i];
    return {(vx * vx + vy * vy) / 2, potential != nullptr ? static_cast<double>(potential[i]) : 0.0};
  }
};

struct CountOf {
  Column<Status> status;

  __host__ __device__ StatusCounts operator()(std::int64_t i) const {
    StatusCounts counts;
    counts.add(status[i]);
    return counts;
  }
};

/// These add up to the lowest.
struct FirstIndex {
  std::int64_t value;
};

template <class S>
struct IndexIfNonfinite {
  GridArray<S> samples;

  __host__ __device__ FirstIndex operator()(std::int64_t n) const {
    const S sample = samples.data[n % samples.nx * samples.x_stride + n / samples.nx * samples.y_stride];
    return {is_finite(sample) ? samples.nx * samples.ny : n};
  }
};

/// These add up to the greatest.
struct Greatest {
  double value;
};

template <class S>
struct SquaredSpeedOf {
  ParticleView<S> particles;

  __host__ __device__ Greatest operator()(std::int64_t i) const { return {squared_speed(particles, i)}; }
};

struct Add {
  __host__ __device__ Greatest operator()(Greatest a, Greatest b) const { return a.value > b.value ? a : b; }
  __host__ __device__ FirstIndex operator()(FirstIndex a, FirstIndex b) const {
    return a.value < b.value ? a : b;
  }
  __host__ __device__ Energy operator()(const Energy& a, const Energy& b) const {
    return {a.kinetic + b.kinetic, a.potential + b.potential};
  }
  __host__ __device__ StatusCounts operator()(const StatusCounts& a, const StatusCounts& b) const {
    return a + b;
  }
};

constexpr int most_blocks = 512;
constexpr int most_potentials = 1 << 18;

struct alignas(32) Scratch {
  char sums[most_blocks * sizeof(StatusCounts)];  // the widest kind of sum
  double potentials[most_potentials];
};
__device__ Scratch scratch;

/// Each block leaves its sum in `sums`, or adds it to what is there.
template <class Term, class Sum>
__global__ void __launch_bounds__(block_threads)
    reduce_kernel(std::int64_t count, const Term term, const Sum nothing, bool goes_on, Sum* sums) {
  alignas(Sum) __shared__ char of_threads[block_threads * sizeof(Sum)];
  Sum* const all = reinterpret_cast<Sum*>(of_threads);
  Sum mine = nothing;
  for (std::int64_t i = thread_index(); i < count; i += std::int64_t{gridDim.x} * blockDim.x)
    mine = Add{}(mine, term(i));
  all[threadIdx.x] = mine;
  __syncthreads();
  if (threadIdx.x != 0) return;
  for (int thread = 1; thread < block_threads; ++thread) mine = Add{}(mine, all[thread]);
  sums[blockIdx.x] = goes_on ? Add{}(sums[blockIdx.x], mine) : mine;
}

std::mutex& mutex_of_scratch() {
  static std::array<std::mutex, 16> by_device;
  return by_device.at(device().index() % by_device.size());
}

/// A sum of one or more passes, in an order that depends only on their sizes. It has the scratch to itself.
template <class Sum>
class Reduction {
 public:
  Reduction(std::int64_t widest_pass, const Sum& nothing, Stream stream)
      : blocks_(
            static_cast<int>(std::clamp<std::int64_t>(widest_pass / (16 * block_threads), 1, most_blocks))),
        nothing_(nothing),
        stream_(stream) {
    static_assert(sizeof(Sum) <= sizeof(StatusCounts));
    wait_for(stream, "reducing");  // so that no other thread waits for the caller's earlier work
    lock_ = std::unique_lock(mutex_of_scratch());
    void* address = nullptr;
    check_cuda(cudaGetSymbolAddress(&address, scratch), "finding the scratch of reductions");
    scratch_ = static_cast<Scratch*>(address);
  }

  template <class S>
  [[nodiscard]] S* potentials() const {
    return reinterpret_cast<S*>(scratch_->potentials);
  }

  template <class Term>
  Reduction& add(std::int64_t count, const Term& term) {
    launch_blocks(reduce_kernel<Term, Sum>, blocks_, block_threads, stream_, count, term, nothing_,
                  std::exchange(has_begun_, true), reinterpret_cast<Sum*>(scratch_->sums));
    return *this;
  }

  [[nodiscard]] Sum total() const {
    std::array<Sum, most_blocks> sums;
    device().copy(sums.data(), scratch_->sums, blocks_ * sizeof(Sum), stream_);
    return std::accumulate(sums.begin(), sums.begin() + blocks_, nothing_, Add{});
  }

 private:
  int blocks_;
  Sum nothing_;
  Stream stream_;
  std::unique_lock<std::mutex> lock_;
  Scratch* scratch_ = nullptr;
  bool has_begun_ = false;
};

template <class Term, class Sum>
Sum sum_on(Stream stream, std::int64_t count, const Term& term, const Sum& nothing) {
  return Reduction<Sum>(count, nothing, stream).add(count, term).total();
}

template <class S>
__global__ void __launch_bounds__(block_threads)
    gather_kernel(const ParticleView<S> from, const ParticleView<S> to) {
  const int i = thread_index();
  if (i >= from.count) return;
  write_state(to, i, read_state(from, i));
  if (from.status.data != nullptr) to.status[i] = from.status[i];
}

}  // namespace

int least_compute_capability() { return std::min({__CUDA_ARCH_LIST__}) / 10; }

void try_loading_a_kernel() {
  cudaFuncAttributes attributes{};
  check_cuda(cudaFuncGetAttributes(&attributes, gather_kernel<double>), "loading a kernel");
}

template <class S>
void launch_gather(const ParticleView<S>& from, const ParticleView<S>& to, Stream stream) {
  launch(gather_kernel<S>, static_cast<int>(from.count), stream, from, to);
}

template <class S>
Energy reduce_energy(const ParticleView<S>& particles, const FieldData<S>* field, Stream stream) {
  if (particles.count == 0) return {};
  if (field == nullptr) return sum_on(stream, particles.count, EnergyOf<S>{particles, nullptr}, Energy{});
  const std::int64_t capacity = std::min<std::int64_t>(particles.count, most_potentials);
  Reduction<Energy> sum(capacity, {}, stream);
  for (std::int64_t first = 0; first < particles.count; first += capacity) {
    const ParticleView<S> part = particles.slice(first, std::min(capacity, particles.count - first));
    launch_jets(*field,
                {read_only(part.x), read_only(part.y), first, static_cast<int>(part.count), potential_only,
                 sum.potentials<S>(), capacity},
                stream);
    sum.add(part.count, EnergyOf<S>{part, sum.potentials<S>()});
  }
  return sum.total();
}

template <class S>
double reduce_squared_speed(const ParticleView<S>& particles, Stream stream) {
  return sum_on(stream, particles.count, SquaredSpeedOf<S>{particles}, Greatest{0}).value;
}

StatusCounts reduce_statuses(Column<Status> status, std::int64_t count, Stream stream) {
  return sum_on(stream, count, CountOf{status}, StatusCounts{});
}

template <class S>
std::int64_t find_nonfinite_on_device(const GridArray<S>& samples, Stream stream) {
  const std::int64_t count = samples.nx * samples.ny;
  return sum_on(stream, count, IndexIfNonfinite<S>{samples}, FirstIndex{count}).value;
}

template std::int64_t find_nonfinite_on_device(const GridArray<float>&, Stream);
template std::int64_t find_nonfinite_on_device(const GridArray<double>&, Stream);
template void launch_gather(const ParticleView<float>&, const ParticleView<float>&, Stream);
template void launch_gather(const ParticleView<double>&, const ParticleView<double>&, Stream);
template double reduce_squared_speed(const ParticleView<float>&, Stream);
template double reduce_squared_speed(const ParticleView<double>&, Stream);
template Energy reduce_energy(const ParticleView<float>&, const FieldData<float>*, Stream);
template Energy reduce_energy(const ParticleView<double>&, const FieldData<double>*, Stream);

}  // namespace gyropush::detail
