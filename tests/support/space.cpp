#include "support/space.hpp"

#include <cstring>

#include "support/draw.hpp"

namespace gyropush::test {

template <class Real>
Landing fly(const Flight& flight, const std::vector<Particle>& start, Memory memory) {
  const auto on_host = Ensemble<Real>::in_space(std::ssize(start));
  Landing landing{start, {}, std::vector<double>(start.size()), {}};
  ParticleView<Real> view = on_host.view();
  view.time = landing.times.data();
  view.proper_velocity = flight.proper_velocity;
  const auto for_each_number = [&](auto copy) {
    for (std::int64_t i = 0; i < view.count; ++i) {
      auto& [x, v] = landing.particles[i];
      copy(x.x, view.x[i]), copy(x.y, view.y[i]), copy(x.z, view.z[i]);
      copy(v.x, view.vx[i]), copy(v.y, view.vy[i]), copy(v.z, view.vz[i]);
    }
  };
  for_each_number([](double given, Real& held) { held = static_cast<Real>(given); });

  const auto ensemble = Ensemble<Real>::copy_of(view, memory);
  Pusher pusher(flight.dynamics, flight.options);
  pusher.push(ensemble.view(), flight.field, flight.interval);
  landing.report = pusher.report();
  copy_particles(ensemble.view(), view);
  for_each_number([](double& found, Real held) { found = held; });
  landing.statuses.assign(view.status.data, view.status.data + view.count);
  return landing;
}

template Landing fly<float>(const Flight&, const std::vector<Particle>&, Memory);
template Landing fly<double>(const Flight&, const std::vector<Particle>&, Memory);

bool have_same_bits(const std::vector<Particle>& a, const std::vector<Particle>& b) {
  // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): bits are the point
  return a.size() == b.size() && std::memcmp(a.data(), b.data(), a.size() * sizeof(Particle)) == 0;
}

std::vector<Orbit> reference_orbits() {
  std::vector<Orbit> orbits;
  for (const ReferenceRow& row : read_reference("orbits.csv")) {
    const auto& text = row.cells;
    const auto particle = [&](const std::string& suffix) {
      return Particle{{row["x" + suffix], row["y" + suffix], row["z" + suffix]},
                      {row["vx" + suffix], row["vy" + suffix], row["vz" + suffix]}};
    };
    const Flight flight{
        text.at("light_speed").empty() ? row.dynamics() : row.dynamics().with_light_speed(row["light_speed"]),
        Field::electric(text.at("ex"), text.at("ey"), text.at("ez")) +
            Field::magnetic(text.at("bx"), text.at("by"), text.at("bz")),
        {row["duration"], 1, row["start"]},
        {.method = Method::ring}};
    orbits.push_back({text.at("name"), row["epsilon"], flight, particle(""), particle("1"), row["gain"]});
  }
  return orbits;
}

Orbit reference_orbit(const std::string& name, double epsilon) {
  static const std::vector<Orbit> orbits = reference_orbits();
  for (const Orbit& orbit : orbits) {
    if (orbit.name == name && orbit.epsilon == epsilon) return orbit;
  }
  throw std::runtime_error("there is no such orbit as " + name);
}

Field dipole_field() { return reference_orbit("dipole", 0x1p-8).flight.field; }

std::vector<Particle> trapped_particles(int count) {
  Draw draw(11);
  std::vector<Particle> particles;
  for (int n = 0; n < count; ++n) {
    const double along = draw.uniform(-0.6, 0.6);
    const std::complex<double> across = std::polar(std::sqrt(0.7 - along * along), draw.uniform(0, 7));
    particles.push_back({{draw.uniform(0.9, 1.1), 0, 0}, {across.real(), across.imag(), along}});
  }
  return particles;
}

}  // namespace gyropush::test
