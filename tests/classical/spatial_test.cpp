// Boris's method and the leapfrog shift, in 3D and with relativity.
#include "support/space.hpp"

namespace gyropush::test {
namespace {

class Spatial : public InSpace {};
INSTANTIATE_TEST_SUITE_P(, Spatial, testing::ValuesIn(instruction_targets()),
                         testing::PrintToStringParamName());

TEST_P(Spatial, BorisIsOfSecondOrder) {
  for (const char* name : {"hairer", "wave", "betatron", "fast-drift"}) {
    const Orbit orbit = reference_orbit(name, 0x1p-4);
    const auto error_of = [&](std::int64_t steps) {
      Flight flight = orbit.flight;
      flight.options.method = Method::boris;
      flight.interval = {flight.interval.dt / static_cast<double>(steps), steps, flight.interval.time};
      return distance(land(flight, {orbit.start}).particles[0].x, orbit.end.x);
    };
    EXPECT_NEAR(error_of(4000) / error_of(8000), 4, 0.1) << name;
  }
}

TEST_P(Spatial, BorisKeepsTheEnergyInAMagneticField) {
  Flight flight = reference_orbit("relativistic", 0x1p-4).flight;
  flight.options.method = Method::boris;
  flight.interval = {0.02, 200};
  flight.proper_velocity = true;
  const std::vector<Particle> start = trapped_particles(9);
  const Landing landing = land(flight, start);
  const Landing in_single = land<float>(flight, start);
  for (std::size_t i = 0; i < start.size(); ++i) {
    EXPECT_NEAR(distance(landing.particles[i].v, {}), distance(start[i].v, {}), 1e-13);
    EXPECT_LT(distance(in_single.particles[i].x, landing.particles[i].x), 1e-3);
  }
}

TEST_P(Spatial, BorisFlagsAndStops) {
  Flight flight{
      Dynamics::from_epsilon(1), Field::magnetic("0", "0", "1 + 1/x"), {0.25, 8}, {.method = Method::boris}};
  flight.options.domain.z = {Boundary::absorbing, -1, 1.1};
  const Landing landing = land(flight, {{{1, 0, 0}, {0, 0, 1}}, {{}, {0, 0, 0.1}}, {{1, 0, 0}, {0, 0, 0.5}}});
  EXPECT_EQ(landing.statuses, (std::vector{Status::outside, Status::nonfinite, Status::ok}));
  EXPECT_NEAR(landing.times[0], 1.1, 1e-13);
  EXPECT_EQ((std::vector{landing.times[1], landing.times[2]}), (std::vector{0.0, 2.0}));
  EXPECT_NEAR(landing.particles[0].x.z, 1.1, 1e-13);
}

TEST_P(Spatial, TheLeapfrogShiftIsTheMotionInTheFieldAtTheParticle) {
  const Dynamics dynamics = Dynamics::from_si(-2, 3);
  const Particle start{{}, {0.3, 0.6, 0.5}};
  const Particle wanted =
      land({dynamics, Field::magnetic("1", "2", "3") + Field::electric("0.5", "0", "2"), {0.5}}, {start})
          .particles[0];

  const auto on_host = Ensemble<double>::in_space(1);
  const ParticleView<double>& view = on_host.view();
  std::tie(view.vx[0], view.vy[0], view.vz[0]) = std::tuple{start.v.x, start.v.y, start.v.z};
  const auto shifted = on_host.copy_to(memory());
  const Field field = Field::magnetic("1 + z", "t", "3") + Field::electric("0.5", "x", "t");
  Pusher pusher(dynamics, on_target({}));
  pusher.from_leapfrog(shifted.view(), field, Interval{.dt = 1, .time = 2});
  copy_particles(shifted.view(), view);
  EXPECT_LT(distance({view.vx[0], view.vy[0], view.vz[0]}, wanted.v), 1e-9);
  pusher.to_leapfrog(shifted.view(), field, Interval{.dt = 1, .time = 2});
  copy_particles(shifted.view(), view);
  EXPECT_LT(distance({view.vx[0], view.vy[0], view.vz[0]}, start.v), 1e-15);
}

TEST_P(Spatial, APlanarMethodLetsZCoast) {
  const Flight flight{Dynamics::from_epsilon(0x1p-8), cells_field(), {0.5, 4}};
  const Landing landing = land(flight, {{{0.75, 0, 1}, {-2.5, 1, 0.25}}});
  const State<double> planar = run_one({flight.dynamics, flight.field, 0.5, 4}, {0.75, 0, -2.5, 1});
  EXPECT_EQ(landing.report.method, Method::lleei);
  EXPECT_TRUE(have_same_bits(landing.particles, {{{planar.x, planar.y, 1.5}, {planar.vx, planar.vy, 0.25}}}));
}

TEST_P(Spatial, EnergyKnowsOfZTimeAndRelativity) {
  const auto on_host = Ensemble<double>::in_space(1);
  const ParticleView<double>& view = on_host.view();
  std::tie(view.z[0], view.vx[0], view.vz[0]) = std::tuple{2.0, 3.6, 4.8};
  const Energy found = energy_at(3, on_host.copy_to(memory()).view(), Field::potential("z * t"),
                                 Dynamics::from_si(-1, 2).with_light_speed(10));
  EXPECT_NEAR(found.kinetic, 0.25 * 2 * 100, 1e-12);
  EXPECT_DOUBLE_EQ(found.potential, -6);
}

}  // namespace
}  // namespace gyropush::test
