#pragma once

#include "command/setup.hpp"

namespace gyropush::cli {

/// Fills in the guiding centres, if the table has columns for them. The pusher's report is lost.
template <class Real>
void find_centres(io::ParticleTable<Real>& table, double time, Pusher& pusher, const Field& field,
                  Memory memory) {
  if (!table.layout.has_centres) return;
  constexpr std::int64_t slice_size = std::int64_t{1} << 20U;
  const ParticleView<Real> particles = table.view();
  for (std::int64_t first = 0; first < table.size(); first += slice_size) {
    const std::int64_t count = std::min(slice_size, table.size() - first);
    const auto placed = Ensemble<Real>::copy_of(particles.slice(first, count), memory);
    const auto found = Ensemble<Real>::in_space(count, memory);
    const ParticleView<Real>& to = found.view();
    pusher.guiding_centres(placed.view(), field, time, {to.x, to.y, to.z, to.vx});
    const auto on_host = found.copy_to(Memory::host);
    const ParticleView<Real>& from = on_host.view();
    const std::array coordinates{from.x, from.y, from.z};
    for (int n = 0; n < io::centre_axes(table.layout); ++n)
      std::copy_n(coordinates.at(n).data, count, &table.centre.at(n)[first]);
    std::copy_n(from.vx.data, count, &table.moment[first]);
  }
}

}  // namespace gyropush::cli
