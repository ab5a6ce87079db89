// The functions that the CPU does not take from a library, against long double.
#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <limits>
#include <numbers>
#include <random>

#include "gyropush/gyropush.hpp"

namespace gyropush::test {
namespace {

using Exact = std::function<long double(long double)>;
constexpr double endless = std::numeric_limits<double>::infinity();

/// In units of the last place. What is not finite must be the same.
double roundings_between(double found, long double exact) {
  const auto wanted = static_cast<double>(exact);
  if (!std::isfinite(wanted) || wanted == 0)
    return found == wanted || (std::isnan(found) && std::isnan(wanted)) ? 0 : endless;
  return static_cast<double>(std::abs(found - exact) / std::ldexp(1.0L, std::ilogb(wanted) - 52));
}

std::vector<double> spread_over(double least, double most) {
  std::mt19937_64 random(7);  // NOLINT(cert-msc32-c, cert-msc51-cpp)
  std::vector<double> points(2000);
  for (double& x : points)
    x = std::exp(std::uniform_real_distribution(std::log(least), std::log(most))(random));
  return points;
}

void expect_values(const char* formula, const Exact& exact, const std::vector<double>& points,
                   double roundings) {
  const Field field = Field::electric("0", "0", formula);
  for (const double x : points)
    ASSERT_LE(roundings_between(field.at(x, 0, 0).electric.z, exact(x)), roundings) << formula << " at " << x;
}

void expect_jets(const char* formula, const Exact& exact, const std::vector<double>& points) {
  const Field field = Field::electric(formula, "0");
  for (const double size : points) {
    for (const double x : {size, -size})
      ASSERT_LE(roundings_between(field.jet(x, 0, 2)[0], exact(x)), 2) << formula << " at " << x;
  }
}

TEST(Rounding, OfRootsAndReciprocals) {
  std::vector<double> points = spread_over(1e-100, 1e100);
  points.insert(points.end(), {0, -1, 1e-300, 1e300});
  expect_values("1 / x", [](long double x) { return 1 / x; }, points, 1);
  expect_values("sqrt(x)", [](long double x) { return std::sqrt(x); }, points, 1);
  expect_values("x^-0.5", [](long double x) { return std::pow(x, -0.5L); }, points, 2);
  expect_values("x^-1.5", [](long double x) { return std::pow(x, -1.5L); }, points, 3);
  expect_values("x^-2.5", [](long double x) { return std::pow(x, -2.5L); }, points, 4);
  expect_values("x^-15.5", [](long double x) { return std::pow(x, -15.5L); }, spread_over(1e-9, 1e9), 12);
}

TEST(Rounding, OfTheExponential) {
  std::vector<double> points = spread_over(1e-3, 705);
  points.insert(points.end(), {0, 1e-300, 700});
  expect_jets("exp(x)", [](long double x) { return std::exp(x); }, points);
  EXPECT_EQ(Field::electric("exp(x)", "0").jet(-1e6, 0, 2)[0], 0);
  EXPECT_FALSE(std::isfinite(Field::electric("exp(x)", "0").jet(1e6, 0, 2)[0]));
}

TEST(Rounding, OfSineAndCosineEvenNearTheirZeros) {
  std::vector<double> points = spread_over(1e-3, 1e8);
  for (int quarters = 0; quarters < 600'000; quarters += 1 + quarters / 16)
    points.push_back(quarters * (std::numbers::pi / 2));
  expect_jets("sin(x)", [](long double x) { return std::sin(x); }, points);
  expect_jets("cos(x)", [](long double x) { return std::cos(x); }, points);
}

}  // namespace
}  // namespace gyropush::test
