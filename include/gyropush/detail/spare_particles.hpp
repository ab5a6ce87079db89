#pragma once

#include <memory>

#include "gyropush/particles.hpp"

namespace gyropush::detail {

class Buffer;

/// Copies states, statuses and, if both have them, times, between arrays of any strides in one memory. `to`
/// needs statuses. On a device the copy is only queued. `threads` is as in Options.
template <class Real>
void copy_states(const ParticleView<Real>& from, const ParticleView<Real>& to, int threads, Stream stream);

/// Room for a copy of some particles, which is allocated anew only to grow, or to move to another memory.
class SpareParticles {
 public:
  SpareParticles();
  SpareParticles(SpareParticles&&) noexcept;
  SpareParticles& operator=(SpareParticles&&) noexcept;
  SpareParticles(const SpareParticles&) = delete;
  SpareParticles& operator=(const SpareParticles&) = delete;
  ~SpareParticles();

  /// Uninitialised arrays with the columns of these particles, and with statuses.
  template <class Real>
  ParticleView<Real> like(const ParticleView<Real>& particles, Stream stream);

 private:
  std::unique_ptr<Buffer> storage_;
  std::size_t bytes_ = 0;
  int place_ = 0;
};

}  // namespace gyropush::detail
