// Fields of x, y, z and t.
#include "support/space.hpp"

namespace gyropush::test {
namespace {

TEST(SpatialField, ExpressionsAndFunctorsAgree) {
  const Field typed = Field::potential("x * sin(z - t)") + Field::electric("y", "0", "t") +
                      Field::magnetic("-z", "2", "exp(x*y)");
  const Field coded =
      Field::potential([](auto x, auto, auto z, auto t) { return x * sin(z - t); }) +
      Field::electric([](auto, auto y, auto, auto t) { return Vector3{y, 0, t}; }) +
      Field::magnetic([](auto x, auto y, auto z, auto) { return Vector3{-z, 2, exp(x * y)}; });
  for (const Field& field : {typed, coded}) {
    const FieldValue value = field.at(0.5, -2, 3, 1);
    EXPECT_LT(distance(value.electric, {-std::sin(2.0) - 2, 0, 1 - 0.5 * std::cos(2.0)}), 1e-15);
    EXPECT_LT(distance(value.magnetic, {-3, 2, std::exp(-1.0)}), 1e-15);
  }
}

TEST(SpatialField, EveryFunctionHasItsDerivative) {
  for (const char* potential :
       {"sqrt(z) * exp(z)", "log(z) + log10(z)", "sin(z) / cos(2*z) + tan(z)", "sinh(z) + cosh(z) * tanh(z)",
        "asin(z) + 2*acos(z) + atan(z)", "asinh(z) + acosh(1 + z) + atanh(z)", "erf(z) + abs(-z)",
        "atan2(z, 1 - z) + hypot(z, 2)", "z^z + z^-3 + z^2.5 + pow(2, z)"}) {
    const Field field = Field::potential(potential);
    const double slope = (field.potential_at(0, 0, 0.4 + 1e-6) - field.potential_at(0, 0, 0.4 - 1e-6)) / 2e-6;
    EXPECT_NEAR(-field.at(0, 0, 0.4).electric.z, slope, 1e-8 * std::abs(slope)) << potential;
  }
}

TEST(SpatialField, AConstantHidesZOrT) {
  const Field field = Field::potential("z * x + t * y", {{"z", 2}, {"t", 3}});
  EXPECT_TRUE(field.has_jets());
  EXPECT_EQ(distance(field.at(0, 0, 7, 7).electric, {-2, -3, 0}), 0);
}

TEST(SpatialField, OtherAxesAreTheSameFieldSeenFromElsewhere) {
  EXPECT_EQ(distance(Field::electric("x", "y", "z", {}, "yz").at(1, 2, 3).electric, {3, 1, 2}), 0);
  EXPECT_EQ(distance(Field::magnetic("x", "y", "z", {}, "xz").at(1, 2, 3).magnetic, {-1, -3, -2}), 0);
}

TEST(SpatialField, TheMethodFollowsTheProblem) {
  const Dynamics dynamics = Dynamics::from_epsilon(0.01);
  const Pusher pusher(dynamics);
  EXPECT_EQ(pusher.method_in(cells_field()), Method::lleei);
  EXPECT_EQ(pusher.method_in(cells_field() + Field::magnetic("0", "0", "2")), Method::lleei);
  for (const Field& field : {Field::potential("z"), Field::potential("x*t"), Field::magnetic("0", "0", "x"),
                             Field::magnetic("1", "0", "1")}) {
    EXPECT_EQ(pusher.method_in(field), Method::ring);
    EXPECT_TRUE(fails_with("take the method auto",
                           [&] { return Pusher(dynamics, {.method = Method::lleei}).method_in(field); }));
  }
  EXPECT_EQ(Pusher(dynamics.with_light_speed(3)).method_in(cells_field()), Method::ring);
  EXPECT_EQ(Pusher(dynamics, {.method = Method::lleei, .tolerance = 1}).method_in(cells_field()),
            Method::ring);
}

TEST(SpatialField, WhatWouldBeGuessedIsRefused) {
  const Ensemble<double> planar(1);
  Pusher pusher(Dynamics::from_si(1, 1, 1));
  EXPECT_TRUE(fails_with("need z and vz", [&] { pusher.push(planar.view(), Field::potential("z"), 1); }));
  EXPECT_TRUE(fails_with("say when", [&] { pusher.push(planar.view(), Field::potential("x*t"), 1); }));
  EXPECT_TRUE(fails_with("both in the field and",
                         [&] { pusher.push(planar.view(), Field::magnetic("0", "0", "x"), 1); }));
  EXPECT_TRUE(fails_with("by, ", [] { return Field::magnetic("0", "1 +", "1"); }));
  EXPECT_TRUE(fails_with("no speed of light", [] { return Dynamics::from_epsilon(1).relativistic(); }));
}

}  // namespace
}  // namespace gyropush::test
