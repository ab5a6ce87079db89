#include "gyropush/diagnostics.hpp"

#include "backend/device_kernels.hpp"
#include "base/validate.hpp"
#include "cpu/fields/host_jets.hpp"

namespace gyropush {
namespace {

template <class S>
Energy sum_on_host(const ParticleView<S>& particles, const detail::FieldData<S>* field) {
  long double kinetic_sum = 0;
  long double potential_sum = 0;
  const auto add = [&](std::int64_t i, double potential) {
    if (particles.status.data != nullptr && !detail::is_moving(detail::status_code<S>(particles.status[i])))
      return;
    const double vx = particles.vx[i];
    const double vy = particles.vy[i];
    kinetic_sum += (vx * vx + vy * vy) / 2;
    potential_sum += potential;
  };
  if (field != nullptr) {
    detail::for_each_jet(detail::cpu_kernels(Simd::automatic), *field, detail::read_only(particles.x),
                         detail::read_only(particles.y), particles.count, detail::potential_only,
                         [&](std::int64_t i, Column<const S> value) { add(i, value[0]); });
  }
  for (std::int64_t i = 0; field == nullptr && i < particles.count; ++i) add(i, 0);
  return {static_cast<double>(kinetic_sum), static_cast<double>(potential_sum)};
}

template <class S>
Energy energy_of(const ParticleView<S>& particles, const Field& field, const Dynamics& dynamics,
                 Stream stream) {
  detail::check_particles(particles, "energy");
  const auto data = detail::FieldAccess::source(field).data<S>(particles.memory, stream);
  const auto* const source = field.has_potential() ? &data : nullptr;
  const Energy sums = particles.memory == Memory::host
                          ? sum_on_host(particles, source)
                          : detail::device_kernels<S>().energy(particles, source, stream);
  return {dynamics.mass() * sums.kinetic,
          source != nullptr ? dynamics.charge() * sums.potential : detail::not_a_number<double>};
}

template <class S>
StatusCounts statuses_of(const ParticleView<S>& particles, Stream stream) {
  detail::check_particles(particles, "count_statuses");
  if (particles.count == 0) return {};
  if (particles.status.data == nullptr) detail::reject("count_statuses: status is a null pointer");
  if (particles.memory == Memory::device) {
    return detail::device_kernels<S>().count_statuses(particles, stream);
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
