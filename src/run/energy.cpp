#include "run/energy.hpp"

#include <algorithm>
#include <cmath>

#include "gyropush/detail/kinetic_energy.hpp"
#include "gyropush/detail/moving.hpp"

namespace gyropush::run {
namespace {

/// Bounds the memory of the positions in double precision.
constexpr std::int64_t energies_at_once = std::int64_t{1} << 18U;

template <class Real>
double kinetic_energy(const ParticleView<Real>& particles, std::int64_t i, const Dynamics& dynamics) {
  const double vx = particles.vx[i];
  const double vy = particles.vy[i];
  const double vz = particles.vz.data != nullptr ? particles.vz[i] : 0;
  return dynamics.mass() * detail::kinetic_energy_per_mass(vx * vx + vy * vy + vz * vz,
                                                           1 / dynamics.light_speed(),
                                                           particles.proper_velocity);
}

}  // namespace

template <class Real>
std::vector<double> particle_energies(const ParticleView<Real>& particles, const Field& field,
                                      const Dynamics& dynamics, double time) {
  std::vector<double> energies(particles.count);
  for (std::int64_t first = 0; first < particles.count; first += energies_at_once) {
    const ParticleView<Real> part =
        particles.slice(first, std::min(energies_at_once, particles.count - first));
    const auto in_double = [&](const Column<Real>& column) {
      std::vector<double> values(part.count);
      for (std::int64_t i = 0; column.data != nullptr && i < part.count; ++i) values[i] = column[i];
      return values;
    };
    const std::vector<double> potentials =
        field.potential_at(in_double(part.x), in_double(part.y), in_double(part.z), time);
    for (std::int64_t i = 0; i < part.count; ++i)
      energies[first + i] = kinetic_energy(part, i, dynamics) + dynamics.charge() * potentials[i];
  }
  return energies;
}

template <class Real>
EnergyError energy_error(const std::vector<double>& before, const ParticleView<Real>& particles,
                         const Field& field, const Dynamics& dynamics) {
  EnergyError error;
  for (std::int64_t first = 0; first < particles.count; first += energies_at_once) {
    const ParticleView<Real> part =
        particles.slice(first, std::min(energies_at_once, particles.count - first));
    const std::vector<double> after = particle_energies(part, field, dynamics, 0);
    for (std::int64_t i = 0; i < part.count; ++i) {
      const double change = std::abs(after[i] - before[first + i]);
      if (std::isnan(change) || !detail::is_moving(part.status[i])) continue;
      error.sum_of_squares += change * change;
      error.largest = std::max(error.largest, change);
      error.kinetic_sum += kinetic_energy(part, i, dynamics);
      ++error.count;
    }
  }
  return error;
}

template std::vector<double> particle_energies(const ParticleView<float>&, const Field&, const Dynamics&,
                                               double);
template std::vector<double> particle_energies(const ParticleView<double>&, const Field&, const Dynamics&,
                                               double);
template EnergyError energy_error(const std::vector<double>&, const ParticleView<float>&, const Field&,
                                  const Dynamics&);
template EnergyError energy_error(const std::vector<double>&, const ParticleView<double>&, const Field&,
                                  const Dynamics&);

}  // namespace gyropush::run
