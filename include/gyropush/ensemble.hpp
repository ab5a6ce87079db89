#pragma once

#include <cstdint>
#include <memory>

#include "gyropush/particles.hpp"

namespace gyropush {

namespace detail {
class Buffer;
}

///@{
/// Copies particles between any two memories. The statuses, the times, and z with vz are copied if both sides
/// have them. Device arrays must be contiguous. The copy is ordered on `stream`, and is complete on return.
void copy_particles(const ParticleView<double>& from, const ParticleView<double>& to,
                    Stream stream = nullptr);
void copy_particles(const ParticleView<float>& from, const ParticleView<float>& to, Stream stream = nullptr);
///@}

/// Particles that own their arrays, on the host or on the current device.
///
///     auto on_device = maxwellian<double>({.count = 1'000'000}).copy_to(Memory::device);
///     pusher.push(on_device.view(), field, dt);
///     auto on_host = on_device.copy_to(Memory::host);
template <class Real>
class Ensemble {
 public:
  /// Makes `count` planar particles, which are at rest at the origin and `ok`.
  explicit Ensemble(std::int64_t count = 0, Memory memory = Memory::host, Stream stream = nullptr);
  Ensemble(Ensemble&& other) noexcept;
  Ensemble& operator=(Ensemble&& other) noexcept;
  Ensemble(const Ensemble&) = delete;
  Ensemble& operator=(const Ensemble&) = delete;
  ~Ensemble();

  /// Makes `count` particles that also have z and vz. They are at rest at the origin and `ok`.
  static Ensemble in_space(std::int64_t count, Memory memory = Memory::host, Stream stream = nullptr);

  /// Makes a copy of these particles in `memory`. The copy has the columns that they have, and statuses.
  static Ensemble copy_of(const ParticleView<Real>& particles, Memory memory, Stream stream = nullptr);

  /// Returns a copy of this ensemble in `memory`.
  [[nodiscard]] Ensemble copy_to(Memory memory, Stream stream = nullptr) const {
    return copy_of(view_, memory, stream);
  }

  /// Returns the number of particles.
  [[nodiscard]] std::int64_t size() const { return view_.count; }
  /// Returns where the arrays live.
  [[nodiscard]] Memory memory() const { return view_.memory; }

  /// Returns the arrays, which are contiguous. Those of a host ensemble can be indexed, as in `view().x[i]`.
  [[nodiscard]] const ParticleView<Real>& view() const { return view_; }

 private:
  Ensemble(std::int64_t count, Memory memory, Stream stream, bool with_time, bool with_z);

  std::unique_ptr<detail::Buffer> storage_;
  ParticleView<Real> view_;
};

extern template class Ensemble<float>;
extern template class Ensemble<double>;

/// A distribution whose positions (m) are uniform in a box, and whose velocities (m/s) are normal in each
/// component.
struct Maxwellian {
  std::int64_t count = 0;
  std::uint64_t seed = 1;
  double x_min = 0;
  double x_max = 1;
  double y_min = 0;
  double y_max = 1;
  double thermal_speed = 1;  ///< The standard deviation of each component: sqrt(kT / m).
  double drift_x = 0;
  double drift_y = 0;
  /// Particle i depends only on the seed and on first + i, so ranks can each make a part of one ensemble.
  std::int64_t first = 0;
  /// If set, the particles have z and vz too. Their other columns are the same either way.
  bool in_space = false;
  double z_min = 0;
  double z_max = 1;
  double drift_z = 0;
};

/// Draws particles from this distribution, into host memory. The same seed gives the same particles.
template <class Real>
Ensemble<Real> maxwellian(const Maxwellian& distribution);

}  // namespace gyropush
