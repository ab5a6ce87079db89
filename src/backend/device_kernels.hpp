// The door to a GPU's kernels. kernels/runtime implements it, with a stand-in where there is no nvcc.
#pragma once

#include "backend/tolerance_job.hpp"
#include "base/device.hpp"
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

/// What the current device does in one precision. All but `gather` wait for the stream.
template <class S>
class DeviceKernels : public SplineFitter<S> {
 public:
  [[nodiscard]] virtual std::unique_ptr<Backend> make_backend(const Options& options) const = 0;
  [[nodiscard]] virtual Tally push_to_tolerance(const ToleranceJob<S>& job) const = 0;

  /// The sums of v^2 / 2 and, if there is a field, of its potential.
  virtual Energy energy(const ParticleView<S>& particles, const FieldData<S>* field, Stream stream) const = 0;
  virtual StatusCounts count_statuses(const ParticleView<S>& particles, Stream stream) const = 0;
  virtual double greatest_squared_speed(const ParticleView<S>& particles, Stream stream) const = 0;
  /// Copies states and statuses between device arrays of any strides.
  virtual void gather(const ParticleView<S>& from, const ParticleView<S>& to, Stream stream) const = 0;

 protected:
  ~DeviceKernels() = default;
};

/// Throws as device() does.
template <class S>
const DeviceKernels<S>& device_kernels();

}  // namespace gyropush::detail
