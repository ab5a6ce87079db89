#include <thrust/iterator/counting_iterator.h>
#include <thrust/system/cuda/execution_policy.h>
#include <thrust/transform_reduce.h>

#include <algorithm>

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

template <class Term, class Sum>
Sum sum_on(Stream stream, std::int64_t count, const Term& term, const Sum& start) {
  using Counter = thrust::counting_iterator<std::int64_t>;
  try {
    return thrust::transform_reduce(thrust::cuda::par.on(stream), Counter(0), Counter(count), term, start,
                                    Add{});
  } catch (const std::exception& error) {
    throw DeviceError(concatenate("a reduction on the device failed: ", error.what()));
  }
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

template <class S>
void launch_gather(const ParticleView<S>& from, const ParticleView<S>& to, Stream stream) {
  launch(gather_kernel<S>, static_cast<int>(from.count), stream, from, to);
}

template <class S>
Energy reduce_energy(const ParticleView<S>& particles, const FieldData<S>* field, Stream stream) {
  if (particles.count == 0) return {};
  if (field == nullptr) return sum_on(stream, particles.count, EnergyOf<S>{particles, nullptr}, Energy{});
  const std::int64_t capacity = std::min<std::int64_t>(particles.count, std::int64_t{1} << 22U);
  const std::unique_ptr<Buffer> potential = allocate(capacity * sizeof(S), Memory::device);
  Energy total;
  for (std::int64_t first = 0; first < particles.count; first += capacity) {
    const ParticleView<S> part = particles.slice(first, std::min(capacity, particles.count - first));
    launch_jets(*field,
                {read_only(part.x), read_only(part.y), first, static_cast<int>(part.count), potential_only,
                 potential->as<S>(), capacity},
                stream);
    total = sum_on(stream, part.count, EnergyOf<S>{part, potential->as<S>()}, total);
  }
  return total;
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
