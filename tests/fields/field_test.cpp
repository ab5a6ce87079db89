// Jets against derivatives found another way, for expressions and functors, on both back ends.
#include <complex>
#include <numbers>

#include "support/backends.hpp"

namespace gyropush::test {
namespace {

using Complex = std::complex<long double>;

/// The n-th Taylor coefficient of f at 0, by Cauchy's integral on a circle of this radius.
template <class Function>
double coefficient(Function f, int n, long double radius) {
  constexpr int points = 96;
  Complex sum = 0;
  for (int m = 0; m < points; ++m) {
    const Complex s = std::polar(radius, 2 * std::numbers::pi_v<long double> * m / points);
    sum += f(s) / std::pow(s, n);
  }
  return static_cast<double>(sum.real() / points);
}

/// Checks every degree of the jet of Ex along two directions, against the same function of complex numbers.
template <class Function>
void expect_jet(const std::vector<double>& jet, int order, Function f, double x, double y) {
  for (const auto& [dx, dy] : {std::pair{0.8L, 0.6L}, {-0.28L, 0.96L}}) {
    for (int degree = 0; degree < order; ++degree) {
      long double found = 0;
      for (int j = 0; j <= degree; ++j)
        found += jet[jet_index(0, degree - j, j)] * std::pow(dx, degree - j) * std::pow(dy, j);
      const auto along = [&, ux = dx, uy = dy](Complex s) {
        return f(Complex(x) + ux * s, Complex(y) + uy * s);
      };
      const double wanted = coefficient(along, degree, 0.2L);
      EXPECT_NEAR(static_cast<double>(found), wanted, 1e-12 * std::max(1.0, std::abs(wanted)))
          << "degree " << degree;
    }
  }
}

template <class Function>
void expect_field(const std::string& text, Function f, double x = 0.3, double y = 0.4) {
  SCOPED_TRACE(text);
  for (const int order : {1, 2, 5, 8})
    expect_jet(Field::electric(text, "0").jet(x, y, order), order, f, x, y);
  const auto functor = [&](auto a, auto b) { return Vector2{f(a, b), f(b, a)}; };
  expect_jet(Field::electric(functor).jet(x, y, 6), 6, f, x, y);
  const auto compiled = jet_of_electric<4>(functor, x, y);
  expect_jet({std::begin(compiled.items), std::end(compiled.items)}, 4, f, x, y);
}

TEST(Jets, ElementaryFunctions) {
  expect_field("exp(x*y) + log(x+y) * sqrt(x+y)",
               [](auto x, auto y) { return exp(x * y) + log(x + y) * sqrt(x + y); });
  expect_field("sin(x*x+y) * cos(x-y) / tan(x+y)",
               [](auto x, auto y) { return sin(x * x + y) * cos(x - y) / tan(x + y); });
  expect_field("sinh(x) * cosh(x*y) - tanh(x+y)",
               [](auto x, auto y) { return sinh(x) * cosh(x * y) - tanh(x + y); });
  expect_field("asin(x*y) + acos(x-y) * arctan(x+y)",
               [](auto x, auto y) { return asin(x * y) + acos(x - y) * atan(x + y); });
  expect_field("asinh(x+y) + acosh(exp(x+y)) * atanh(x-y)",
               [](auto x, auto y) { return asinh(x + y) + acosh(exp(x + y)) * atanh(x - y); });
  expect_field("(x+y)^(x*y)", [](auto x, auto y) { return pow(x + y, x * y); });
}

void expect_same_jet(const Field& a, const Field& b, double x, double y, int order = 8) {
  const std::vector<double> found = a.jet(x, y, order);
  const std::vector<double> wanted = b.jet(x, y, order);
  for (std::size_t n = 0; n < wanted.size(); ++n)
    EXPECT_NEAR(found[n], wanted[n], 1e-11 * (1 + std::abs(wanted[n]))) << n;
}

TEST(Jets, APotentialGivesMinusItsGradient) {
  expect_same_jet(cells_field(), Field::electric("exp(-y^2)*sin(x)", "2*y*exp(-y^2)*cos(x)"), 0.7, -0.4);
  expect_same_jet(Field::potential("erf(x*y)"),
                  Field::electric("-2/sqrt(pi)*y*exp(-(x*y)^2)", "-2/sqrt(pi)*x*exp(-(x*y)^2)"), 0.7, 0.9);
  expect_same_jet(Field::potential("x^0.3 * y^-2.5"),
                  Field::electric("-0.3*exp(-0.7*log(x))/y/y/sqrt(y)", "2.5*x^0.3/y^3.5"), 1.3, 0.9);
  for (const auto& [x, y] : {std::pair{1.0, 0.0}, {0.0, -2.0}, {-1.5, 0.5}}) {
    expect_same_jet(Field::potential("atan2(y, x)"), Field::electric("y/(x^2+y^2)", "-x/(x^2+y^2)"), x, y);
    expect_same_jet(Field::potential("atan2(y*(2+sin(x)), x*(2+sin(x)))"), Field::potential("atan2(y, x)"), x,
                    y);
    EXPECT_DOUBLE_EQ(Field::potential("atan2(y, x)").potential_at(x, y), std::atan2(y, x));
  }
  const auto compiled =
      jet_of_potential<5>([](auto x, auto y) { return exp(-pow(y, 2)) * cos(x); }, 0.7, -0.4);
  const std::vector<double> wanted = cells_field().jet(0.7, -0.4, 5);
  for (int n = 0; n < jet_size(5); ++n) EXPECT_NEAR(compiled[n], wanted[n], 1e-14);
}

TEST(Jets, WholePowersWorkAtZeroAndBelow) {
  EXPECT_EQ(Field::electric("x^3", "0").jet(0, 0, 4)[jet_index(0, 3, 0)], 1);
  EXPECT_EQ(Field::electric("x^0", "0").jet(0, 0, 2)[0], 1);
  EXPECT_EQ(Field::electric("x^-3", "0").jet(-2, 0, 2)[jet_index(0, 1, 0)], -3.0 / 16);
  EXPECT_NEAR(Field::electric("x^-41", "0").jet(-1.1, 0, 1)[0], std::pow(-1.1, -41), 1e-15);
}

TEST(Jets, OutsideItsDomainAPotentialHasNoField) {
  for (const char* text : {"log(x)", "sqrt(x)", "atanh(x)", "asin(x)", "acosh(x)", "x^1.7"}) {
    EXPECT_TRUE(std::isnan(Field::potential(text).jet(-2, 0, 2)[0])) << text;
  }
}

TEST(Jets, ManySharedTermsExceedTheSlots) {
  const auto waves = [](auto x, auto y) {
    Vector2<decltype(x)> e{0.0, 0.0};
    for (int n = 1; n <= 60; ++n) {
      const auto wave = sin(0.01 * n * x + y / n);
      e.x += wave * wave / n;
      e.y += wave * exp(wave) / n;
    }
    return e;
  };
  const auto wanted = jet_of_electric<3>(waves, 0.3, 0.8);
  const std::vector<double> found = Field::electric(waves).jet(0.3, 0.8, 3);
  for (int n = 0; n < jet_size(3); ++n) EXPECT_NEAR(found[n], wanted[n], 1e-13);
}

class Functions : public OnTarget {};
INSTANTIATE_TEST_SUITE_P(, Functions, testing::ValuesIn(all_targets()), testing::PrintToStringParamName());

TEST_P(Functions, AllOfThemRunOnTheTarget) {
  const Field field = Field::potential(
      "sin(x)*cos(y) + tan(x/3) + sinh(y)/cosh(x) + tanh(x*y) + exp(-x^2) + log(2+y) + sqrt(4+x) + (3+x)^0.3 "
      "+ asin(y/2)"
      " + acos(x/4) + atan(x-y) + asinh(x) + acosh(3+y) + atanh(y/3) + erf(x+y) + atan2(y, 5+x)");
  const std::vector<State<double>> start = thermal_states(3);
  const Push push{Dynamics::from_epsilon(0x1p-5), field, 0.125};
  const Outcome in_double = run(push, start);
  const Outcome in_single = run<float>(push, start);
  for (std::size_t i = 0; i < start.size(); ++i) {
    const State<double> wanted = by_oracle(push, start[i]);
    EXPECT_TRUE(is_near(in_double.states[i], wanted, squaring_bound(4)));
    EXPECT_TRUE(is_near(in_single.states[i], wanted, 2e-5));
  }
}

}  // namespace
}  // namespace gyropush::test
