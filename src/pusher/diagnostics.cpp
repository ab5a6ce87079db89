#include "gyropush/diagnostics.hpp"

#include "backend/device_kernels.hpp"
#include "base/validate.hpp"
#include "cpu/fields/host_values.hpp"

namespace gyropush {
namespace {

template <class S>
Energy sum_on_host(const detail::EnergyRequest<S>& request) {
  const ParticleView<S>& particles = request.particles;
  long double kinetic_sum = 0;
  long double potential_sum = 0;
  const auto add = [&](std::int64_t i, double potential) {
    if (detail::has_stopped(particles, i)) return;
    kinetic_sum += detail::kinetic_energy(particles, i, request.per_light);
    potential_sum += potential;
  };
  if (request.potential != nullptr) {
    using detail::read_only;
    detail::for_each_value<S>(
        *request.potential, {read_only(particles.x), read_only(particles.y), read_only(particles.z)},
        request.time, particles.count, [&](std::int64_t i, Column<const S> value) { add(i, value[0]); });
  }
  for (std::int64_t i = 0; request.potential == nullptr && i < particles.count; ++i) add(i, 0);
  return {static_cast<double>(kinetic_sum), static_cast<double>(potential_sum)};
}

template <class S>
Energy energy_of(double time, const ParticleView<S>& particles, const Field& field, const Dynamics& dynamics,
                 Stream stream) {
  detail::check_particles(particles, "energy");
  const auto potential =
      detail::FieldAccess::source(field).points<S>(detail::Quantity::potential, particles.memory, stream);
  const detail::EnergyRequest<S> request{particles, field.has_potential() ? &potential : nullptr, time,
                                         1 / dynamics.light_speed()};
  const Energy sums = particles.memory == Memory::host ? sum_on_host(request)
                                                       : detail::device_kernels<S>().energy(request, stream);
  return {dynamics.mass() * sums.kinetic,
          field.has_potential() ? dynamics.charge() * sums.potential : detail::not_a_number<double>};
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
  return energy_of(0, particles, field, dynamics, stream);
}

Energy energy(const ParticleView<float>& particles, const Field& field, const Dynamics& dynamics,
              Stream stream) {
  return energy_of(0, particles, field, dynamics, stream);
}

Energy energy_at(double time, const ParticleView<double>& particles, const Field& field,
                 const Dynamics& dynamics, Stream stream) {
  return energy_of(time, particles, field, dynamics, stream);
}

Energy energy_at(double time, const ParticleView<float>& particles, const Field& field,
                 const Dynamics& dynamics, Stream stream) {
  return energy_of(time, particles, field, dynamics, stream);
}

StatusCounts count_statuses(const ParticleView<double>& particles, Stream stream) {
  return statuses_of(particles, stream);
}

StatusCounts count_statuses(const ParticleView<float>& particles, Stream stream) {
  return statuses_of(particles, stream);
}

}  // namespace gyropush
