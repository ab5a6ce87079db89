#include "support/smooth_fields.hpp"

#include <cmath>
#include <complex>
#include <numbers>
#include <sstream>

#include "support/draw.hpp"

namespace gyropush::test {
namespace {

using Complex = std::complex<double>;
using std::numbers::pi;

/// The guiding centre, and the velocity as seen from a frame that turns with the gyration.
struct Slow {
  Complex centre;
  Complex gyration;

  [[nodiscard]] Slow after(double time, const Slow& rate) const {
    return {centre + time * rate.centre, gyration + time * rate.gyration};
  }
};

template <class Rate>
Slow runge_kutta(Slow s, double time, int steps, Rate rate, double* way = nullptr) {
  const double h = time / steps;
  for (int n = 0; n < steps; ++n) {
    const double t = n * h;
    const Slow a = rate(t, s);
    const Slow b = rate(t + h / 2, s.after(h / 2, a));
    const Slow c = rate(t + h / 2, s.after(h / 2, b));
    const Slow d = rate(t + h, s.after(h, c));
    if (way != nullptr) *way += std::sqrt(std::norm(h * b.centre));
    s = s.after(h / 6, a).after(h / 3, b).after(h / 3, c).after(h / 6, d);
  }
  return s;
}

}  // namespace

std::string SmoothField::potential() const {
  std::ostringstream text;
  text.precision(17);
  text << slope[0] << "*x + " << slope[1] << "*y";
  for (const Term& t : terms) {
    text << " + " << t.height;
    if (t.shape == Shape::bump) {
      text << "*exp(-" << t.kx * t.kx << "*((x - " << t.x << ")^2 + (y - " << t.y << ")^2))";
    } else {
      text << (t.shape == Shape::mode ? "*sin(" : "*tanh(") << t.kx << "*(x - " << t.x << ") + " << t.ky
           << "*(y - " << t.y << "))";
    }
  }
  return text.str();
}

std::array<double, 2> SmoothField::electric(double x, double y) const {
  Complex gradient(slope[0], slope[1]);
  for (const Term& t : terms) {
    const Complex offset(x - t.x, y - t.y);
    const double phase = t.kx * offset.real() + t.ky * offset.imag();
    if (t.shape == Shape::bump) {
      gradient -= 2 * t.height * t.kx * t.kx * std::exp(-t.kx * t.kx * std::norm(offset)) * offset;
    } else {
      const double tail = t.shape == Shape::sheath ? std::exp(-2 * std::abs(phase)) : 0;
      const double steepness =
          t.shape == Shape::mode ? std::cos(phase) : 4 * tail / ((1 + tail) * (1 + tail));
      gradient += t.height * steepness * Complex(t.kx, t.ky);
    }
  }
  return {-gradient.real(), -gradient.imag()};
}

SmoothRun random_run(std::uint64_t seed, int particles) {
  using Shape = SmoothField::Shape;
  Draw draw(seed);
  const auto shape = static_cast<Shape>(seed % 3);
  SmoothRun run{};
  if (shape != Shape::mode) run.field.slope = {draw.uniform(-1, 1), draw.uniform(-1, 1)};
  for (int n = 0; n < (shape == Shape::sheath ? 1 : 3); ++n) {
    const double k = shape == Shape::bump ? 1 / draw.uniform(0.5, 1.5) : 1 / draw.uniform(0.25, 1);
    const Complex wave = std::polar(k, shape == Shape::bump ? 0 : draw.uniform(0, 2 * pi));
    const double height = draw.uniform(-2, 2) / (shape == Shape::mode ? 2 * k : 1);
    run.field.terms.push_back(
        {shape, height, draw.uniform(-2, 2), draw.uniform(-2, 2), wave.real(), wave.imag()});
  }
  run.bz = draw.logarithmic(8, 512);
  run.dt = draw.logarithmic(0.005, 3) * run.bz;
  run.steps = static_cast<int>(draw.uniform(1, 11));
  const double thermal_speed = draw.logarithmic(0.3, 3);
  for (int n = 0; n < particles; ++n) {
    const Complex v = thermal_speed * draw.normal();
    run.start.push_back({draw.uniform(-3, 3), draw.uniform(-3, 3), v.real(), v.imag()});
  }
  return run;
}

/// Runge-Kutta steps resolve the gyration. Where one period changes next to nothing, they only measure that
/// change, and longer ones follow it: the stroboscopic averaging of Calvo, Chartier, Murua and Sanz-Serna.
TrueOrbit true_orbit(const SmoothField& field, double bz, double time, const State<double>& start) {
  const Complex to_centre(0, -1 / bz);
  const double period = 2 * pi / bz;
  constexpr int steps_a_period = 12;
  // Stages lie at whole half steps, but for those of the last part of a period.
  std::array<Complex, 2 * steps_a_period> turns;
  for (int n = 0; n < std::ssize(turns); ++n) turns.at(n) = std::polar(1.0, -pi * n / steps_a_period);
  const auto rate = [&](double t, const Slow& s) {
    const double place_in_turns = t / period * std::ssize(turns) + std::ssize(turns);
    const auto nearest = static_cast<std::size_t>(place_in_turns + 1e-6);
    const bool is_tabled = place_in_turns - static_cast<double>(nearest) < 1e-6;
    const Complex turn = is_tabled ? turns[nearest % turns.size()] : std::polar(1.0, -bz * t);
    const Complex place = s.centre - to_centre * s.gyration * turn;
    const auto [ex, ey] = field.electric(place.real(), place.imag());
    return Slow{to_centre * Complex(ex, ey), Complex(ex, ey) * std::conj(turn)};
  };
  const auto mean_rate = [&](double /*t*/, const Slow& s) {
    const Slow later = runge_kutta(s, period, steps_a_period, rate);
    return Slow{}.after(0.5 / period, later.after(-1, runge_kutta(s, -period, steps_a_period, rate)));
  };

  const Complex velocity(start.vx, start.vy);
  Slow s{Complex(start.x, start.y) + to_centre * velocity, velocity};
  double size = std::abs(velocity) / bz;
  const double long_step = 0.02 * bz;
  const int periods = static_cast<int>(time / period);
  s = long_step > 8 * period
          ? runge_kutta(s, periods * period, 1 + static_cast<int>(time / long_step), mean_rate, &size)
          : runge_kutta(s, periods * period, periods * steps_a_period, rate, &size);
  const double rest = time - periods * period;
  s = runge_kutta(s, rest, steps_a_period, rate, &size);

  const Complex v = s.gyration * std::polar(1.0, -bz * rest);
  const Complex place = s.centre - to_centre * v;
  return {{place.real(), place.imag(), v.real(), v.imag()}, size};
}

std::vector<TrueOrbit> true_orbits(const SmoothRun& run) {
  std::vector<TrueOrbit> orbits;
  orbits.reserve(run.start.size());
  for (const State<double>& start : run.start)
    orbits.push_back(true_orbit(run.field, run.bz, run.dt * run.steps, start));
  return orbits;
}

}  // namespace gyropush::test
