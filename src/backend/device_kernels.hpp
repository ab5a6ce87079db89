// The door to a GPU's kernels. kernels/runtime implements it, with a stand-in where there is no nvcc.
#pragma once

#include "backend/backend.hpp"
#include "backend/tile_transfer.hpp"
#include "base/device.hpp"
#include "fields/grid/spline_fit.hpp"
#include "gyropush/detail/kinetic_energy.hpp"
#include "gyropush/diagnostics.hpp"

namespace gyropush::detail {

template <class S>
GYROPUSH_INLINE bool has_stopped(const ParticleView<S>& particles, std::int64_t i) {
  return particles.status.data != nullptr && !is_moving(status_code<S>(particles.status[i]));
}

/// With its status, which is `ok` if it has none, and with its time if both have one.
template <class S>
GYROPUSH_INLINE void copy_state(const ParticleView<S>& from, const ParticleView<S>& to, std::int64_t i) {
  write_spatial_state(to, i, read_spatial_state(from, i));
  to.status[i] = from.status.data != nullptr ? from.status[i] : Status::ok;
  if (from.time.data != nullptr && to.time.data != nullptr) to.time[i] = from.time[i];
}

/// Of the velocity as the particle holds it.
template <class S>
GYROPUSH_INLINE double squared_speed(const ParticleView<S>& particles, std::int64_t i) {
  const Vector3<double> v = spread<double>(read_spatial_state(particles, i).u);
  return dot(v, v);
}

/// Zero for a particle that has stopped, or that is not finite.
template <class S>
GYROPUSH_INLINE double squared_speed_if_sound(const ParticleView<S>& particles, std::int64_t i) {
  const double squared = squared_speed(particles, i);
  return !has_stopped(particles, i) && is_finite(squared) ? squared : 0;
}

/// For a unit of mass.
template <class S>
GYROPUSH_INLINE double kinetic_energy(const ParticleView<S>& particles, std::int64_t i, double per_light) {
  return kinetic_energy_per_mass(squared_speed(particles, i), per_light, particles.proper_velocity);
}

template <class S>
struct EnergyRequest {
  ParticleView<S> particles;
  const PointField<S>* potential;  ///< Null if there is none.
  double time;
  double per_light;
};

/// What the current device does in one precision. All but `gather` and `transfer` wait for the stream.
template <class S>
class DeviceKernels : public SplineFitter<S> {
 public:
  [[nodiscard]] virtual std::unique_ptr<Backend> make_backend(const Options& options) const = 0;

  /// For a unit of mass and of charge.
  virtual Energy energy(const EnergyRequest<S>& request, Stream stream) const = 0;
  virtual StatusCounts count_statuses(const ParticleView<S>& particles, Stream stream) const = 0;
  virtual double greatest_squared_speed(const ParticleView<S>& particles, Stream stream) const = 0;
  /// Copies states, statuses and times between device arrays of any strides.
  virtual void gather(const ParticleView<S>& from, const ParticleView<S>& to, Stream stream) const = 0;
  virtual void transfer(const TileTransfer<S>& transfer, Stream stream) const = 0;

 protected:
  ~DeviceKernels() = default;
};

/// Throws as device() does.
template <class S>
const DeviceKernels<S>& device_kernels();

}  // namespace gyropush::detail
