#include "cpu/fields/spline_fit.hpp"

#include <algorithm>
#include <array>

#include "cpu/runtime/kernels.hpp"

namespace gyropush::detail {
namespace {

/// Calls body(i, j) in blocks, so that a transposition stays in the cache.
template <class Body>
void for_each_in_blocks(std::int64_t ni, std::int64_t nj, Body body) {
  constexpr std::int64_t block = 16;
  for (std::int64_t j0 = 0; j0 < nj; j0 += block) {
    for (std::int64_t i0 = 0; i0 < ni; i0 += block) {
      for (std::int64_t j = j0; j < std::min(j0 + block, nj); ++j) {
        for (std::int64_t i = i0; i < std::min(i0 + block, ni); ++i) body(i, j);
      }
    }
  }
}

/// Each filter combines whole lines, which vectorises, and a transposition comes before each.
template <class S>
void fit_on_host(const SplineFit<S>& fit) {
  const GridArray<S>& in = fit.samples;
  const auto filter_lines = cpu_kernels(Simd::automatic).filter_lines;
  const std::int64_t nx = fit.along_x.outputs;
  const std::int64_t ny = fit.along_y.outputs;
  const std::int64_t half = scratch_size(fit.along_x, fit.along_y) / 2;
  double* const before = fit.scratch;
  double* const after = fit.scratch + half;
  std::fill_n(before, half, 0.0);

  const std::int64_t y_pitch = scratch_pitch(ny);
  for_each_in_blocks(in.nx, in.ny, [&](auto i, auto j) {
    before[i * y_pitch + j] = in.data[i * in.x_stride + j * in.y_stride];
  });
  filter_lines(fit.along_x, before, after, y_pitch);

  const std::int64_t x_pitch = scratch_pitch(nx);
  for_each_in_blocks(nx, in.ny, [&](auto i, auto j) { before[j * x_pitch + i] = after[i * y_pitch + j]; });
  filter_lines(fit.along_y, before, after, x_pitch);

  for (std::int64_t j = 0; j < ny; ++j) {
    std::copy_n(after + j * x_pitch, nx, fit.coefficients + j * nx);
    std::copy_n(after + j * x_pitch, nx, fit.rounded + j * nx);
  }
}

template <class S>
void filter_on_host(const LinePass<S>& pass) {
  constexpr std::int64_t width = 32;
  double* const before = pass.scratch;
  double* const after = pass.scratch + width * pass.filter.outputs;
  for (std::int64_t first = 0; first < pass.lines; first += width) {
    std::array<const S*, width> from{};
    std::array<S*, width> to{};
    for (std::int64_t n = 0; n < width; ++n) {
      const std::int64_t line = std::min(first + n, pass.lines - 1);
      from[n] = pass.from + pass.start_of(line, pass.from_strides);
      to[n] = pass.to + pass.start_of(line, pass.to_strides);
    }
    for (std::int64_t i = 0; i < pass.filter.samples; ++i) {
      for (std::int64_t n = 0; n < width; ++n) before[i * width + n] = from[n][i * pass.from_strides[0]];
    }
    cpu_kernels(Simd::automatic).filter_lines(pass.filter, before, after, width);
    for (std::int64_t i = 0; i < pass.filter.outputs; ++i) {
      for (std::int64_t n = 0; n < width; ++n)
        to[n][i * pass.to_strides[0]] = static_cast<S>(after[i * width + n]);
    }
  }
}

template <class S>
std::int64_t find_nonfinite_on_host(const GridArray<S>& samples) {
  std::int64_t first = count_of(samples);
  for_each_in_blocks(samples.nx, samples.ny, [&](auto i, auto j) {
    const S* const line = samples.data + i * samples.x_stride + j * samples.y_stride;
    for (std::int64_t k = 0; k < samples.nz; ++k) {
      if (!std::isfinite(line[k * samples.z_stride]))
        first = std::min(first, i + samples.nx * (j + samples.ny * k));
    }
  });
  return first;
}

template <class S>
class HostFitter final : public SplineFitter<S> {
 public:
  std::int64_t find_nonfinite(const GridArray<S>& samples, Stream /*stream*/) const override {
    return find_nonfinite_on_host(samples);
  }
  void fit(const SplineFit<S>& fit, Stream /*stream*/) const override { fit_on_host(fit); }
  void filter(const LinePass<S>& pass, Stream /*stream*/) const override { filter_on_host(pass); }
  void add_up(const CoefficientSum<S>& sum, Stream /*stream*/) const override {
    for (std::int64_t i = 0; i < sum.size; ++i) sum.find(i);
  }
};

}  // namespace

template <class S>
const SplineFitter<S>& host_fitter() {
  static const HostFitter<S> fitter{};
  return fitter;
}

template const SplineFitter<float>& host_fitter();
template const SplineFitter<double>& host_fitter();

}  // namespace gyropush::detail
