#include "gyropush/diagnostics.hpp"

#include <array>

#include "cpu/kernels.hpp"
#include "device.hpp"
#include "validate.hpp"

namespace gyropush {
namespace {

using detail::tile_size;

template <class S>
Energy sum_on_host(const ParticleView<S>& particles, const detail::FieldSource* field) {
  const detail::CpuKernels& kernels = detail::cpu_kernels(Simd::automatic);
  alignas(64) std::array<std::array<S, tile_size>, 3> columns{};
  auto& [x, y, potential] = columns;
  long double kinetic_sum = 0;
  long double potential_sum = 0;
  for (std::int64_t first = 0; first < particles.count; first += tile_size) {
    const int count = static_cast<int>(std::min<std::int64_t>(tile_size, particles.count - first));
    const ParticleView<S> tile = particles.slice(first, count);
    for (int i = 0; i < count; ++i) {
      x[i] = tile.x[i];
      y[i] = tile.y[i];
    }
    if (field != nullptr) {
      field->host_jets(kernels, detail::JetRequest<S>{x.data(), y.data(), first, count,
                                                      detail::potential_only, potential.data(), tile_size});
    }
    for (int i = 0; i < count; ++i) {
      if (tile.status.data != nullptr && !detail::is_moving(detail::status_code<S>(tile.status[i]))) continue;
      const double vx = tile.vx[i];
      const double vy = tile.vy[i];
      kinetic_sum += (vx * vx + vy * vy) / 2;
      potential_sum += potential[i];
    }
  }
  return {static_cast<double>(kinetic_sum), static_cast<double>(potential_sum)};
}

template <class S>
Energy energy_of(const ParticleView<S>& particles, const Field& field, const Dynamics& dynamics,
                 Stream stream) {
  detail::check_particles(particles, "energy");
  const detail::FieldSource* source = field.has_potential() ? &detail::FieldAccess::source(field) : nullptr;
  if (source != nullptr) source->prepare(particles.memory, stream);
  const Energy sums = particles.memory == Memory::host
                          ? sum_on_host(particles, source)
                          : detail::device().kernels<S>().energy(particles, source, stream);
  return {dynamics.mass() * sums.kinetic,
          source != nullptr ? dynamics.charge() * sums.potential : detail::not_a_number<double>};
}

template <class S>
StatusCounts statuses_of(const ParticleView<S>& particles, Stream stream) {
  detail::check_particles(particles, "count_statuses");
  if (particles.count == 0) return {};
  if (particles.status.data == nullptr) detail::reject("count_statuses: status is a null pointer");
  if (particles.memory == Memory::device) {
    return detail::device().count_statuses(particles.status, particles.count, stream);
  }
  StatusCounts counts;
  for (std::int64_t i = 0; i < particles.count; ++i) counts.add(particles.status[i]);
  return counts;
}

}  // namespace

Energy energy(const ParticleView<double>& particles, const Field& field, const Dynamics& dynamics,
              Stream stream) {
  return energy_of(particles, field, dynamics, stream);
}

Energy energy(const ParticleView<float>& particles, const Field& field, const Dynamics& dynamics,
              Stream stream) {
  return energy_of(particles, field, dynamics, stream);
}

StatusCounts count_statuses(const ParticleView<double>& particles, Stream stream) {
  return statuses_of(particles, stream);
}

StatusCounts count_statuses(const ParticleView<float>& particles, Stream stream) {
  return statuses_of(particles, stream);
}

}  // namespace gyropush
