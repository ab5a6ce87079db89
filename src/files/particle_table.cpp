#include "files/particle_table.hpp"

#include <cmath>
#include <utility>

#include "gyropush/detail/message.hpp"

namespace gyropush::io {

template <class Real>
void conform(ParticleTable<Real>& table, const Wanted& wanted, const std::string& file) {
  Layout& layout = table.layout;
  if (wanted.in_space) {
    table.z.assign(table.normal_position.begin(), table.normal_position.end());
    table.vz.assign(table.normal_velocity.begin(), table.normal_velocity.end());
    table.normal_position = table.normal_velocity = std::vector<double>();
    layout.is_in_space = layout.has_normal_position = layout.has_normal_velocity = true;
    table.resize(table.size());
  }
  layout.was_proper = std::exchange(layout.is_proper, std::isfinite(wanted.light_speed));
  for (std::int64_t i = 0; layout.is_proper && !layout.was_proper && i < table.size(); ++i) {
    const auto [vx, vy, vz] = table.velocity(i);
    const double beta = std::hypot(vx, vy, vz) / wanted.light_speed;
    if (!std::isfinite(vx + vy + vz)) continue;
    if (beta >= 1) {
      detail::reject(
          file, ": the particle with the id ", table.id[i], " moves at ", beta,
          " times the speed of light; velocities are dx/dt, and gamma v goes in the columns ux, uy and uz");
    }
    const double gamma = 1 / std::sqrt((1 - beta) * (1 + beta));
    table.vx[i] = static_cast<Real>(gamma * vx);
    table.vy[i] = static_cast<Real>(gamma * vy);
    if (layout.is_in_space) table.vz[i] = static_cast<Real>(gamma * vz);
  }
}

template void conform(ParticleTable<float>&, const Wanted&, const std::string&);
template void conform(ParticleTable<double>&, const Wanted&, const std::string&);

std::array<double, 3> coordinate_velocity(const std::array<double, 3>& u, double light_speed) {
  const double gamma = std::hypot(1.0, std::hypot(u[0], u[1], u[2]) / light_speed);
  return std::isfinite(gamma) ? std::array{u[0] / gamma, u[1] / gamma, u[2] / gamma} : u;
}

}  // namespace gyropush::io
