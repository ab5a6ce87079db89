#include "run/centres.hpp"

#include <algorithm>
#include <optional>

#include "gyropush/ensemble.hpp"

namespace gyropush::run {

template <class Real>
void find_centres(Pusher& pusher, const ParticleView<Real>& particles, const Field& field, double time,
                  const GuidingCentres<Real>& on_host, Memory memory, Stream stream) {
  if (memory == Memory::host) return pusher.guiding_centres(particles, field, time, on_host, stream);
  const bool is_staged = particles.memory == Memory::host;
  const std::int64_t at_once = is_staged ? std::int64_t{1} << 20U : particles.count;
  for (std::int64_t first = 0; first < particles.count; first += at_once) {
    const ParticleView<Real> batch = particles.slice(first, std::min(at_once, particles.count - first));
    std::optional<Ensemble<Real>> staged;
    if (is_staged) staged = Ensemble<Real>::copy_of(batch, memory, stream);
    const auto found = Ensemble<Real>::in_space(batch.count, memory, stream);
    const ParticleView<Real>& to = found.view();
    pusher.guiding_centres(staged ? staged->view() : batch, field, time, {to.x, to.y, to.z, to.vx}, stream);
    const Ensemble<Real> returned = found.copy_to(Memory::host, stream);
    const auto keep = [&](const Column<Real>& from, const Column<Real>& place) {
      if (place.data != nullptr) std::copy_n(from.data, batch.count, &place[first]);
    };
    keep(returned.view().x, on_host.x);
    keep(returned.view().y, on_host.y);
    keep(returned.view().z, on_host.z);
    keep(returned.view().vx, on_host.magnetic_moment);
  }
}

template void find_centres(Pusher&, const ParticleView<float>&, const Field&, double,
                           const GuidingCentres<float>&, Memory, Stream);
template void find_centres(Pusher&, const ParticleView<double>&, const Field&, double,
                           const GuidingCentres<double>&, Memory, Stream);

}  // namespace gyropush::run
