// Pushes that are outside their model.
#include "support/backends.hpp"

namespace gyropush::test {
namespace {

class Warnings : public OnTarget {
 protected:
  using Concerns = std::vector<Concern>;

  template <class Real = double>
  static Concerns concerns(const Push& push, const std::vector<State<double>>& states) {
    const Ensemble<Real> ensemble = ensemble_of<Real>(states, memory());
    Concerns found;
    for (const Warning& warning : model_warnings(Pusher(push.dynamics, push.options), ensemble.view(),
                                                 push.field, push.dt, push.steps)) {
      found.push_back(warning.concern);
    }
    return found;
  }

  static Dynamics electrons(double bz) { return Dynamics::from_si(bz, -1.602176634e-19, 9.1093837015e-31); }
};
INSTANTIATE_TEST_SUITE_P(, Warnings, testing::ValuesIn(backend_targets()), testing::PrintToStringParamName());

TEST_P(Warnings, OneFastParticleAmongManyNeedsRelativity) {
  std::vector<State<double>> states(10'000, {0, 0, 1e6, 0});
  states[1] = {0, 0, std::nan(""), HUGE_VAL};
  Push push{electrons(1), Field::potential("0"), 1e-10, 10};
  EXPECT_EQ(concerns(push, states), Concerns{});
  states[9'001].vy = 4e7;
  EXPECT_EQ(concerns(push, states), Concerns{Concern::relativity});
  push.dynamics = Dynamics::from_epsilon(1);
  EXPECT_EQ(concerns(push, states), Concerns{}) << "the paper's units have no speed of light";
}

TEST_P(Warnings, SoDoAFastDriftAndALongRun) {
  EXPECT_EQ(concerns({electrons(0.01), Field::electric("1e7", "0"), 1e-8}, {{}}),
            Concerns{Concern::relativity});
  EXPECT_EQ(concerns({electrons(0.01), Field::electric("1e3", "0"), 1e-8}, {{}}), Concerns{});
  EXPECT_EQ(concerns({electrons(1), Field::potential("0"), 1e-6, 10}, {{0, 0, 1e6, 0}}),
            Concerns{Concern::relativity});
}

TEST_P(Warnings, BorisMustResolveTheMotion) {
  const std::vector<State<double>> start{{0.75, 0, -2.5, 1}};
  const Options boris{.method = Method::boris};
  const Field field = Field::potential("cos(x + y)");
  EXPECT_EQ(concerns({Dynamics::from_epsilon(0x1p-8), field, 1, 10, boris}, start),
            Concerns{Concern::long_step});
  EXPECT_EQ(concerns({Dynamics::from_epsilon(0x1p-8), field, -0x1p-10, 10, boris}, start), Concerns{});
  EXPECT_EQ(concerns({Dynamics::from_si(0, 1, 1), field, 2, 10, boris}, start), Concerns{Concern::long_step});
}

TEST_P(Warnings, TheGuidingCentreNeedsAStrongFieldAndASmallRadius) {
  const auto with = [](double epsilon, double dt, double speed) {
    return concerns({Dynamics::from_epsilon(epsilon),
                     Field::potential("cos(x + y)"),
                     dt,
                     10,
                     {.method = Method::guiding_centre}},
                    {{0.75, 0, speed, 1}});
  };
  EXPECT_EQ(with(0x1p-8, 1, 2), Concerns{});
  EXPECT_EQ(with(2, 0.1, 2), Concerns{Concern::weak_field});
  EXPECT_EQ(with(0x1p-8, 1, 200), Concerns{Concern::weak_field});
  EXPECT_EQ(with(0x1p-8, 500, 2), Concerns{Concern::long_step});
}

TEST_P(Warnings, SinglePrecisionCanStall) {
  const Push push{Dynamics::from_epsilon(0x1p-8), Field::electric("0", "1e-3"), 0.5, 100};
  EXPECT_EQ(concerns<float>(push, {{100, 0, 0, 0}}), Concerns{Concern::rounding});
  EXPECT_EQ(concerns<float>(push, {{100, 0, 1, 0}}), Concerns{});
  EXPECT_EQ(concerns(push, {{100, 0, 0, 0}}), Concerns{});
}

}  // namespace
}  // namespace gyropush::test
