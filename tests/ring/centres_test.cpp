#include <algorithm>
#include <numbers>

#include "support/space.hpp"

namespace gyropush::test {
namespace {

class Centres : public InSpace {};
INSTANTIATE_TEST_SUITE_P(, Centres, testing::ValuesIn(instruction_targets()),
                         testing::PrintToStringParamName());

TEST_P(Centres, InAUniformFieldTheyAreTheTextbooks) {
  // An electron in SI, with a drift of 1e5 m/s along -y.
  constexpr double mass = 9.1093837015e-31;
  constexpr double frequency = 2 * 1.602176634e-19 / mass;
  const Flight flight{Dynamics::from_si(2, -1.602176634e-19, mass), Field::electric("2e5", "0"), {}};
  const std::vector<Particle> particles{{{0, 0, 3}, {1e6, -1e5, 5e5}}, {{0, 0, 0}, {NAN, 0, 0}}};
  for (const auto& [centres, bound] : {std::pair{centres_of(flight, particles, memory()), 1e-12},
                                       {centres_of<float>(flight, particles, memory()), 1e-5}}) {
    EXPECT_LT(distance(centres[0].x, {0, 1e6 / frequency, 3}), bound * 1e6 / frequency);
    EXPECT_NEAR(centres[0].moment / (mass * 1e12 / 4), 1, bound);
    EXPECT_TRUE(std::isnan(centres[1].x.x) && std::isnan(centres[1].moment));
  }
  Flight fast{Dynamics::from_epsilon(0.01).with_light_speed(1), Field(), {}};
  EXPECT_NEAR(centres_of(fast, {{{}, {0.6, 0, 0}}}, memory())[0].moment, 0.75 * 0.75 * 0.01 / 2, 1e-14);
  fast.dynamics = Dynamics::from_si(0, 1, 1);
  EXPECT_TRUE(
      fails_with("needs a charge and a magnetic field", [&] { centres_of(fast, particles, memory()); }));
}

TEST_P(Centres, AlongABounceTheMomentHoldsToSecondOrder) {
  const auto spread_at = [](double epsilon) {
    Flight flight{Dynamics::from_epsilon(epsilon), dipole_field(), {3}, {.tolerance = 1e-10}};
    for (int k = 0; k < 12; ++k) flight.sample_times.push_back(k / 4.0);
    const std::vector<Particle> samples = land(flight, {{{1, 0, 0}, {0.3, 0.6, 0.5}}}).samples;
    const auto [least, most] =
        std::ranges::minmax(centres_of(flight, samples, memory()), {}, &Centre::moment);
    EXPECT_NEAR(most.moment / (0.45 * epsilon / 2), 1, 10 * epsilon);
    return most.moment / least.moment - 1;
  };
  EXPECT_LT(spread_at(0x1p-7), 2 * 0x1p-14);
  EXPECT_LT(spread_at(0x1p-10), 2 * 0x1p-20);
}

TEST_P(Centres, TheCentreDoesNotGyrate) {
  constexpr double epsilon = 0x1p-7;
  Flight flight{Dynamics::from_epsilon(epsilon), dipole_field(), {0.1}, {.tolerance = 1e-12}};
  for (int k = 0; k < 5; ++k) flight.sample_times.push_back(k * epsilon * std::numbers::pi / 2);
  const std::vector<Centre> c =
      centres_of(flight, land(flight, {{{1, 0, 0}, {0.3, 0.6, 0}}}).samples, memory());
  // On the equator it drifts round a circle, to which a centre of first order keeps only to epsilon^2.
  for (const Centre& centre : c)
    EXPECT_NEAR(distance(centre.x, {}), distance(c[0].x, {}), 1e-4 * epsilon * epsilon);
}

TEST_P(Centres, InAWeakFieldTheyAreOfFirstOrder) {
  const Flight flight{Dynamics::from_epsilon(1), dipole_field(), {}};
  const Centre centre = centres_of(flight, {{{1, 0, 0}, {0, 0.5, 0.5}}}, memory())[0];
  EXPECT_LT(distance(centre.x, {1.5, 0, 0}), 1e-14);
  EXPECT_NEAR(centre.moment, 0.125, 1e-14);
}

}  // namespace
}  // namespace gyropush::test
