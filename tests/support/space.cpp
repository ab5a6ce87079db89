#include "support/space.hpp"

#include <cstring>

#include "support/draw.hpp"

namespace gyropush::test {

template <class Real>
Ensemble<Real> ensemble_in_space(const std::vector<Particle>& particles, bool is_proper, Memory memory) {
  const auto on_host = Ensemble<Real>::in_space(std::ssize(particles));
  std::vector<double> times(particles.size());
  ParticleView<Real> view = on_host.view();
  view.time = times.data();
  view.proper_velocity = is_proper;
  for (std::int64_t i = 0; i < view.count; ++i) {
    const auto& [x, v] = particles[i];
    view.x[i] = static_cast<Real>(x.x), view.y[i] = static_cast<Real>(x.y),
    view.z[i] = static_cast<Real>(x.z);
    view.vx[i] = static_cast<Real>(v.x), view.vy[i] = static_cast<Real>(v.y),
    view.vz[i] = static_cast<Real>(v.z);
  }
  return Ensemble<Real>::copy_of(view, memory);
}

namespace {

template <class Real>
Landing landing_of(const Ensemble<Real>& ensemble) {
  const Ensemble<Real> on_host = ensemble.copy_to(Memory::host);
  const ParticleView<Real>& view = on_host.view();
  Landing landing{};
  for (std::int64_t i = 0; i < view.count; ++i) {
    landing.particles.push_back({{view.x[i], view.y[i], view.z[i]}, {view.vx[i], view.vy[i], view.vz[i]}});
    landing.statuses.push_back(view.status[i]);
    landing.times.push_back(view.time[i]);
  }
  return landing;
}

}  // namespace

template <class Real>
Landing fly(const Flight& flight, const std::vector<Particle>& start, Memory memory) {
  const auto ensemble = ensemble_in_space<Real>(start, flight.proper_velocity, memory);
  const auto samples = ensemble_in_space<Real>(
      std::vector<Particle>(start.size() * flight.sample_times.size()), false, memory);
  Pusher pusher(flight.dynamics, flight.options);
  if (flight.sample_times.empty()) {
    pusher.push(ensemble.view(), flight.field, flight.interval);
  } else {
    pusher.record(ensemble.view(), flight.field, flight.interval, {flight.sample_times, samples.view()});
  }
  Landing landing = landing_of(ensemble);
  landing.report = pusher.report();
  const Landing recorded = landing_of(samples);
  landing.samples = recorded.particles;
  landing.sample_statuses = recorded.statuses;
  return landing;
}

template <class Real>
std::vector<Centre> centres_of(const Flight& flight, const std::vector<Particle>& particles, Memory memory) {
  const auto ensemble = ensemble_in_space<Real>(particles, flight.proper_velocity, memory);
  const auto found = ensemble_in_space<Real>(particles, false, memory);
  const ParticleView<Real>& view = found.view();
  Pusher pusher(flight.dynamics, flight.options);
  pusher.guiding_centres(ensemble.view(), flight.field, flight.interval.time,
                         {view.x, view.y, view.z, view.vx});
  std::vector<Centre> centres;
  for (const Particle& numbers : landing_of(found).particles) centres.push_back({numbers.x, numbers.v.x});
  return centres;
}

template Ensemble<float> ensemble_in_space(const std::vector<Particle>&, bool, Memory);
template Ensemble<double> ensemble_in_space(const std::vector<Particle>&, bool, Memory);
template Landing fly<float>(const Flight&, const std::vector<Particle>&, Memory);
template Landing fly<double>(const Flight&, const std::vector<Particle>&, Memory);
template std::vector<Centre> centres_of<float>(const Flight&, const std::vector<Particle>&, Memory);
template std::vector<Centre> centres_of<double>(const Flight&, const std::vector<Particle>&, Memory);

bool have_same_bits(const std::vector<Particle>& a, const std::vector<Particle>& b) {
  // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): bits are the point
  return a.size() == b.size() && std::memcmp(a.data(), b.data(), a.size() * sizeof(Particle)) == 0;
}

Orbit orbit_of(const ReferenceRow& row) {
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
  return {text.at("name"), row["epsilon"], flight, particle(""), particle("1"), row["gain"]};
}

std::vector<Orbit> reference_orbits() {
  std::vector<Orbit> orbits;
  for (const ReferenceRow& row : read_reference("orbits.csv")) orbits.push_back(orbit_of(row));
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
