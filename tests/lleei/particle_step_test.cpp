#include "gyropush/particle_step.hpp"

#include <algorithm>

#include "support/backends.hpp"
#include "support/reference.hpp"

namespace gyropush::test {
namespace {

template <int Order, class Real>
void expect_reference_rows(double bound) {
  for (const ReferenceRow& row : read_reference("one_step.csv")) {
    if (row.order() != Order) continue;
    const State<double> start = row.start();
    State<Real> s{static_cast<Real>(start.x), static_cast<Real>(start.y), static_cast<Real>(start.vx),
                  static_cast<Real>(start.vy)};
    Jet<Order, Real> jet;
    std::ranges::copy(row.field().jet(start.x, start.y, Order), jet.items);
    EXPECT_EQ((ParticleStep<Order, Real>(row.dynamics(), row["dt"])(s, jet)), Status::ok) << row.describe();
    EXPECT_TRUE(is_near({s.x, s.y, s.vx, s.vy}, row.end(), bound)) << row.describe();
  }
}

TEST(ParticleStep, TakesTheReferenceSteps) {
  expect_reference_rows<2, double>(1e-11);
  expect_reference_rows<3, float>(2e-5);
  expect_reference_rows<4, double>(1e-11);
}

TEST(ParticleStep, GoesOnWhereSplitDoesNotConverge) {
  const auto well = [](auto x, auto y) { return 100 * (x * x + y * y); };
  const Push push{Dynamics::from_epsilon(0.5), Field::potential(well), 2, 1, {.order = 2}};
  const State<double> start{1, 0, 0, 1};
  State<double> s = start;
  EXPECT_EQ(
      (ParticleStep<2, double>(push.dynamics, push.dt, {}, false)(s, jet_of_potential<2>(well, s.x, s.y))),
      Status::ok);
  EXPECT_TRUE(is_near(s, by_oracle(push, start), 1e-11));
}

TEST(ParticleStep, KeepsTheStateOfAParticleThatStops) {
  const ParticleStep<2, double> step(Dynamics::from_si(0, 1, 1), 1, {.x = {Boundary::absorbing, 0, 1}});
  const State<double> start{0.5, 0, 1, 0};
  State<double> s = start;
  EXPECT_EQ(step(s, {}), Status::outside);
  EXPECT_EQ(step(s, {std::nan("")}), Status::nonfinite);
  EXPECT_TRUE(same_bits({s}, {start}));
}

}  // namespace
}  // namespace gyropush::test
