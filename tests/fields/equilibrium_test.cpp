#include <complex>

#include "support/space.hpp"
#include "support/tokamak.hpp"

namespace gyropush::test {
namespace {

class Tokamaks : public InSpace {
 protected:
  /// A fast ion in the paper's units, part of the way round its orbit.
  static Particle end_in(const Field& field) {
    const Landing landing = land({Dynamics::from_epsilon(0x1p-9), field, {2}, {.tolerance = 1e-9}},
                                 {{{1.15, 0, 0.05}, {0.7, 0.4, 0.3}}});
    EXPECT_EQ(landing.statuses[0], Status::ok);
    return landing.particles[0];
  }
};
INSTANTIATE_TEST_SUITE_P(, Tokamaks, testing::ValuesIn(instruction_targets()),
                         testing::PrintToStringParamName());

TEST_P(Tokamaks, EveryConventionGivesOneOrbit) {
  const Particle wanted = end_in(solovev_field());
  for (const int cocos : is_simulated()
                             ? std::vector{14}
                             : std::vector{1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 13, 14, 15, 16, 17, 18}) {
    SCOPED_TRACE(cocos);
    EquilibriumData data = solovev_data(cocos);
    if (cocos % 2 == 1) {
      const Equilibrium found(data);
      EXPECT_EQ(found.cocos(), cocos % 10 > 4 ? cocos - 4 : cocos);
      EXPECT_LT(distance(end_in(found).x, wanted.x), 1e-8);
    }
    data.cocos = cocos;
    const Equilibrium given(data);
    EXPECT_LT(distance(end_in(given).x, wanted.x), 1e-8);
    EXPECT_EQ(given.findings().size(), 1) << given.findings().back();
  }
}

TEST_P(Tokamaks, TheLimiterAndThenTheGridStopAnIon) {
  EquilibriumData data = solovev_data();
  const std::vector<Particle> start{{{1.3, 0, 0}, {0.6, 0, 0}}, {{0.3, 0, 0}, {0.6, 0, 0}}};
  const Landing limited = land({Dynamics::from_epsilon(0.5), Equilibrium(data), {1}}, start);
  EXPECT_EQ(limited.statuses, std::vector(2, Status::outside));
  EXPECT_NEAR(std::hypot(limited.particles[0].x.x, limited.particles[0].x.y), 1.4, 1e-12);
  EXPECT_EQ(limited.times[1], 0);
  data.limiter = {};
  const Landing free = land<float>({Dynamics::from_epsilon(2), Equilibrium(data), {1}}, start);
  EXPECT_EQ(free.statuses, std::vector(2, Status::outside));
  EXPECT_NEAR(std::hypot(free.particles[0].x.x, free.particles[0].x.y), 1.5, 1e-6);
}

/// The X-point is 0.3 from the axis, below it for an angle of zero.
EquilibriumData diverted_data(double angle, double plasma_f) {
  EquilibriumData data{.r = {49, 0.4, 0.025},
                       .z = {49, -0.6, 0.025},
                       .f = {2 + plasma_f, 2},
                       .psi_boundary = 0.03,
                       .r_axis = 1,
                       .cocos = 1};
  for (int j = 0; j < data.z.nodes; ++j) {
    for (int i = 0; i < data.r.nodes; ++i) {
      const auto place = std::complex(-0.6 + 0.025 * i, -0.6 + 0.025 * j) * std::polar(1.0, -angle);
      data.psi.push_back(std::norm(place) + std::pow(place.imag(), 3) / 0.45);
    }
  }
  return data;
}

TEST_P(Tokamaks, FIsThatOfTheVacuumJustBeyondAnXPoint) {
  for (const double angle : is_simulated() ? std::vector{0.7} : std::vector{0.0, 0.7, 3.0}) {
    SCOPED_TRACE(angle);
    const Equilibrium tokamak(diverted_data(angle, 0.5));
    const auto towards_x_point = [&](double distance) {
      return Vector3{1 + distance * std::sin(angle), 0.0, -distance * std::cos(angle)};
    };
    const auto f_at = [&](const Vector3<double>& x) {
      return tokamak.field().at(x.x, 0, x.z).magnetic.y * x.x;
    };
    EXPECT_NEAR(f_at(towards_x_point(0.301)), 2, 1e-14);
    EXPECT_NEAR(f_at(towards_x_point(0.31)), 2, 1e-14);
    EXPECT_NEAR(f_at(towards_x_point(0.29)), 2 + 0.5 * (1 - (0.29 * 0.29 - std::pow(0.29, 3) / 0.45) / 0.03),
                1e-12);

    const auto end_in_private_region = [&](const Field& field) {
      return land({Dynamics::from_epsilon(0x1p-6), field, {0.2}, {.tolerance = 1e-10}},
                  {{towards_x_point(0.315), {0.1, 0.1, 0}}})
          .particles[0]
          .x;
    };
    EXPECT_LT(
        distance(end_in_private_region(tokamak), end_in_private_region(Equilibrium(diverted_data(angle, 0)))),
        1e-12);
  }
}

TEST(Equilibria, FIsThatOfTheVacuumBeyondThePlasma) {
  EquilibriumData data = solovev_data();
  EXPECT_NEAR(Equilibrium(data).field().at(1.45, 0, 0.5).magnetic.y * 1.45, -2, 1e-14);
  EXPECT_GT(Equilibrium(data).field().at(1, 0, -0.3).magnetic.y, -1.97);
  // As if there were an X-point above that place.
  data.boundary = {{0.6, 1, 1.3, 1}, {0, -0.2, 0, 0.5}};
  EXPECT_NEAR(Equilibrium(data).field().at(1, 0, -0.3).magnetic.y, -2, 1e-14);
  EXPECT_NEAR(Equilibrium(data).field().at(1, 0, -0.2).magnetic.y, solovev_field().at(1, 0, -0.2).magnetic.y,
              1e-14);
}

TEST(Equilibria, AWrongConventionIsToldOfAndNoneIsGuessed) {
  EquilibriumData data = solovev_data(11);
  data.cocos = 3;
  EXPECT_NE(Equilibrium(data).findings().back().find("gives -6.2"), std::string::npos);
  const auto fails = [](const char* words, auto spoil) {
    EquilibriumData spoilt = solovev_data();
    spoil(spoilt);
    return fails_with(words, [&] { Equilibrium{spoilt}; });
  };
  EXPECT_TRUE(fails("current is zero", [](auto& d) { d.current = 0; }));
  EXPECT_TRUE(fails("in no convention", [](auto& d) { d.current *= 1000; }));
  EXPECT_TRUE(fails("1 to 8 and 11 to 18", [](auto& d) { d.cocos = 9; }));
  EXPECT_TRUE(fails("psi holds NaN or infinity at (3, 1)", [](auto& d) { d.psi[20] = NAN; }));
  EXPECT_TRUE(fails("psi has 356 values", [](auto& d) { d.psi.pop_back(); }));
  EXPECT_TRUE(fails("on the axis its grid has", [](auto& d) { std::swap(d.psi_axis, d.psi_boundary); }));
  EXPECT_TRUE(fails("is off the grid", [](auto& d) { d.r_axis = 5; }));
  EXPECT_TRUE(fails("f must be finite", [](auto& d) { d.f[2] = INFINITY; }));
  EXPECT_TRUE(fails("three points", [](auto& d) { d.limiter = {{1, 1, 2}, {0, 0, 1}}; }));
}

}  // namespace
}  // namespace gyropush::test
