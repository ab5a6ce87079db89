// The filters of a spline's fit, a thread to each output.
#include "kernels/fields/launchers.hpp"
#include "kernels/runtime/launch.cuh"

namespace gyropush::detail {
namespace {

template <class Body>
__device__ void for_each_output(int nx, int ny, Body body) {
  const std::int64_t count = std::int64_t{nx} * ny;
  for (std::int64_t n = thread_index(); n < count; n += std::int64_t{gridDim.x} * blockDim.x) {
    body(n, static_cast<int>(n % nx), static_cast<int>(n / nx));
  }
}

template <class S>
__global__ void __launch_bounds__(block_threads) fit_x_kernel(const SplineFit<S> fit) {
  for_each_output(fit.along_x.outputs, fit.along_y.samples, [&](std::int64_t n, int i, int j) {
    const S* const line = fit.samples.data + j * fit.samples.y_stride;
    double sum = 0;
    fit.along_x.for_each_term(
        i, [&](int sample, double weight) { sum += weight * line[sample * fit.samples.x_stride]; });
    fit.scratch[n] = sum;
  });
}

template <class S>
__global__ void __launch_bounds__(block_threads) fit_y_kernel(const SplineFit<S> fit) {
  const std::int64_t pitch = fit.along_x.outputs;
  for_each_output(fit.along_x.outputs, fit.along_y.outputs, [&](std::int64_t n, int i, int j) {
    double sum = 0;
    fit.along_y.for_each_term(
        j, [&](int sample, double weight) { sum += weight * fit.scratch[sample * pitch + i]; });
    fit.coefficients[n] = sum;
    fit.rounded[n] = static_cast<float>(sum);
  });
}

/// Neighbouring threads take neighbouring lines. The sums wait in the scratch until all are found.
template <class S>
__global__ void __launch_bounds__(block_threads)
    filter_kernel(const LinePass<S> pass, std::int64_t first, int lines, bool stores) {
  for_each_output(lines, pass.filter.outputs, [&](std::int64_t n, int line, int output) {
    if (stores) {
      pass.to[pass.start_of(first + line, pass.to_strides) + output * pass.to_strides[0]] =
          static_cast<S>(pass.scratch[n]);
      return;
    }
    const S* const from = pass.from + pass.start_of(first + line, pass.from_strides);
    double sum = 0;
    pass.filter.for_each_term(
        output, [&](int sample, double weight) { sum += weight * from[sample * pass.from_strides[0]]; });
    pass.scratch[n] = sum;
  });
}

template <class S>
__global__ void __launch_bounds__(block_threads) sum_kernel(const __grid_constant__ CoefficientSum<S> sum) {
  for (std::int64_t i = thread_index(); i < sum.size; i += std::int64_t{gridDim.x} * blockDim.x) sum.find(i);
}

}  // namespace

template <class S>
void add_up_on_device(const CoefficientSum<S>& sum, Stream stream) {
  launch(sum_kernel<S>, static_cast<int>(std::min<std::int64_t>(sum.size, 1 << 22)), stream, sum);
  wait_for(stream, "adding splines");
}

template <class S>
void filter_on_device(const LinePass<S>& pass, Stream stream) {
  const std::int64_t most = lines_at_once(pass.filter);
  for (std::int64_t first = 0; first < pass.lines; first += most) {
    const auto lines = static_cast<int>(std::min(most, pass.lines - first));
    for (const bool stores : {false, true})
      launch(filter_kernel<S>, lines * pass.filter.outputs, stream, pass, first, lines, stores);
  }
  wait_for(stream, "fitting a spline");
}

template <class S>
void fit_on_device(const SplineFit<S>& fit, Stream stream) {
  const auto threads = static_cast<int>(
      std::min<std::int64_t>(std::int64_t{fit.along_x.outputs} * fit.along_y.outputs, 1 << 22));
  launch(fit_x_kernel<S>, threads, stream, fit);
  launch(fit_y_kernel<S>, threads, stream, fit);
  // The caller may now change the samples, and push on any stream.
  wait_for(stream, "fitting a spline");
}

template void add_up_on_device(const CoefficientSum<float>&, Stream);
template void add_up_on_device(const CoefficientSum<double>&, Stream);
template void filter_on_device(const LinePass<float>&, Stream);
template void filter_on_device(const LinePass<double>&, Stream);
template void fit_on_device(const SplineFit<float>&, Stream);
template void fit_on_device(const SplineFit<double>&, Stream);

}  // namespace gyropush::detail
