// The library's one door to CUDA. kernels/ implements it, and no_cuda.cpp stands in where there is no nvcc.
#pragma once

#include <string_view>

#include "backend/backend.hpp"
#include "backend/tolerance_job.hpp"
#include "base/buffer.hpp"
#include "fields/grid/spline_fit.hpp"
#include "gyropush/diagnostics.hpp"

namespace gyropush::detail {

/// Zero for a particle that has stopped, or that is not finite.
template <class S>
GYROPUSH_INLINE double squared_speed(const ParticleView<S>& particles, std::int64_t i) {
  if (particles.status.data != nullptr && !is_moving(status_code<S>(particles.status[i]))) return 0;
  const double vx = particles.vx[i];
  const double vy = particles.vy[i];
  return is_finite(vx + vy) ? vx * vx + vy * vy : 0;
}

/// What a Device does in one precision.
template <class S>
class DeviceKernels {
 public:
  /// The sums of v^2 / 2 and, if there is a field, of its potential.
  virtual Energy energy(const ParticleView<S>& particles, const FieldData<S>* field, Stream stream) const = 0;

  virtual double greatest_squared_speed(const ParticleView<S>& particles, Stream stream) const = 0;
  /// Copies states and statuses between device arrays of any strides.
  virtual void gather(const ParticleView<S>& from, const ParticleView<S>& to, Stream stream) const = 0;

  /// These are as their namesakes on the host. They wait for the stream.
  virtual std::int64_t find_nonfinite(const GridArray<S>& samples, Stream stream) const = 0;
  virtual void fit_spline(const SplineFit<S>& fit, Stream stream) const = 0;
  [[nodiscard]] virtual Tally push_to_tolerance(const ToleranceJob<S>& job) const = 0;

 protected:
  ~DeviceKernels() = default;
};

/// The calling thread's current device.
class Device {
 public:
  [[nodiscard]] virtual int index() const = 0;
  [[nodiscard]] virtual std::unique_ptr<Buffer> allocate(std::size_t bytes) const = 0;
  /// Waits for the stream.
  virtual void copy(void* to, const void* from, std::size_t bytes, Stream stream) const = 0;
  virtual void set_to_zero(void* data, std::size_t bytes, Stream stream) const = 0;
  /// Rejects a pointer that this device cannot use.
  virtual void require_own(const void* pointer, std::string_view what) const = 0;

  [[nodiscard]] virtual std::unique_ptr<Backend> make_backend(const Options& options) const = 0;
  virtual StatusCounts count_statuses(Column<Status> status, std::int64_t count, Stream stream) const = 0;

  template <class S>
  [[nodiscard]] const DeviceKernels<S>& kernels() const {
    return kernels_for(S{});
  }

 protected:
  ~Device() = default;
  [[nodiscard]] virtual const DeviceKernels<float>& kernels_for(float) const = 0;
  [[nodiscard]] virtual const DeviceKernels<double>& kernels_for(double) const = 0;
};

/// Throws BackendUnavailable, with the reason, if there is none.
const Device& device();

}  // namespace gyropush::detail
