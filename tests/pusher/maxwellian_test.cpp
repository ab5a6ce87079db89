#include "support/backends.hpp"

namespace gyropush::test {
namespace {

TEST(Maxwellian, HasItsMoments) {
  constexpr int count = 200'000;
  const Maxwellian distribution{.count = count, .x_min = -1, .x_max = 3, .thermal_speed = 2, .drift_y = 5};
  double mean_x = 0;
  double mean_vy = 0;
  double second = 0;
  double fourth = 0;
  double cross = 0;
  for (const State<double>& s : outcome_of(maxwellian<double>(distribution)).states) {
    ASSERT_TRUE(s.x >= -1 && s.x < 3 && s.y >= 0 && s.y < 1);
    mean_x += s.x / count;
    mean_vy += s.vy / count;
    second += s.vx * s.vx / count;
    fourth += std::pow(s.vx, 4) / count;
    cross += s.vx * (s.vy - 5) / count;
  }
  const double five_sigma = 5 / std::sqrt(count);
  EXPECT_NEAR(mean_x, 1, five_sigma * 4 / std::sqrt(12));
  EXPECT_NEAR(mean_vy, 5, five_sigma * 2);
  EXPECT_NEAR(second, 4, five_sigma * 4 * std::sqrt(2));
  EXPECT_NEAR(fourth, 48, five_sigma * 16 * std::sqrt(96));
  EXPECT_NEAR(cross, 0, five_sigma * 4);
}

TEST(Maxwellian, AParticleDependsOnlyOnTheSeedAndItsIndex) {
  const auto draw = [](const Maxwellian& distribution) {
    return outcome_of(maxwellian<double>(distribution)).states;
  };
  const std::vector<State<double>> whole = draw({.count = 10, .seed = 3});
  EXPECT_TRUE(same_bits(draw({.count = 4, .seed = 3, .first = 6}), {whole.begin() + 6, whole.end()}));
  EXPECT_FALSE(same_bits(draw({.count = 10, .seed = 4}), whole));
  EXPECT_TRUE(fails_with("thermal speed", [&] { draw({.count = 1, .thermal_speed = -1}); }));
}

}  // namespace
}  // namespace gyropush::test
