#include "problems.hpp"

#include <array>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>

namespace gyropush::study {

template <class Example>
Orbit true_orbit(double epsilon, std::int64_t steps) {
  using Phase = std::array<long double, 4>;
  const auto motion = [epsilon](const Phase& s, Phase& rate, long double /*time*/) {
    const auto [ex, ey] = Example{}(s[0], s[1]);
    rate = {s[2], s[3], s[3] / epsilon + ex, -s[2] / epsilon + ey};
  };
  const long double dt = end_time / static_cast<long double>(steps);
  const auto pieces = static_cast<int>(std::ceil(dt / std::min(epsilon / 32, 0x1p-10)));
  boost::numeric::odeint::runge_kutta_fehlberg78<Phase, long double> stepper;
  Phase s{Example::start.x, Example::start.y, Example::start.vx, Example::start.vy};
  Orbit orbit{Example::start};
  for (std::int64_t step = 0; step < steps; ++step) {
    for (int piece = 0; piece < pieces; ++piece) stepper.do_step(motion, s, 0.0L, dt / pieces);
    orbit.push_back({static_cast<double>(s[0]), static_cast<double>(s[1]), static_cast<double>(s[2]),
                     static_cast<double>(s[3])});
  }
  return orbit;
}

template Orbit true_orbit<Wire>(double, std::int64_t);
template Orbit true_orbit<Point>(double, std::int64_t);

Orbit lleei_orbit(const Field& field, const State<double>& start, double epsilon, int order, double dt,
                  std::int64_t steps) {
  Pusher pusher(Dynamics::from_epsilon(epsilon), {.order = order, .threads = 1});
  State<double> s = start;
  Orbit orbit{s};
  for (std::int64_t step = 0; step < steps; ++step) {
    pusher.push(ParticleView<double>{1, &s.x, &s.y, &s.vx, &s.vy}, field, dt);
    if (pusher.report().statuses.nonfinite > 0) s.x = s.vx = HUGE_VAL;
    orbit.push_back(s);
  }
  return orbit;
}

Errors largest_errors(const Orbit& orbit, const Orbit& truth) {
  const std::size_t skip = (truth.size() - 1) / (orbit.size() - 1);
  if (skip * (orbit.size() - 1) != truth.size() - 1)
    throw Error("the orbit's nodes are not among the truth's");
  Errors errors;
  for (std::size_t n = 0; n < orbit.size(); ++n) {
    const State<double>& a = orbit[n];
    const State<double>& b = truth[n * skip];
    if (!std::isfinite(a.x + a.y + a.vx + a.vy)) return {HUGE_VAL, HUGE_VAL};
    errors = {std::max(errors.position, std::hypot(a.x - b.x, a.y - b.y)),
              std::max(errors.velocity, std::hypot(a.vx - b.vx, a.vy - b.vy))};
  }
  return errors;
}

}  // namespace gyropush::study
