#include "support/random_flights.hpp"

#include <array>
#include <utility>

#include "support/draw.hpp"

namespace gyropush::test {
namespace {

using Point = Vector3<double>;

Point plus(const Point& a, double factor, const Point& b) {
  return {a.x + factor * b.x, a.y + factor * b.y, a.z + factor * b.z};
}

Particle plus(const Particle& a, double factor, const Particle& b) {
  return {plus(a.x, factor, b.x), plus(a.v, factor, b.v)};
}

Point crossed(const Point& a, const Point& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

Point normal_vector(Draw& draw, double size, bool in_space) {
  const std::complex<double> in_plane = draw.normal();
  return plus(Point{}, size, {in_plane.real(), in_plane.imag(), in_space ? draw.normal().real() : 0});
}

Point of_length(double length, const Point& a) { return plus(Point{}, length / distance(a, {}), a); }

}  // namespace

RandomFlight::RandomFlight(std::uint64_t seed, int particles) {
  Draw draw(seed);
  const int kind = static_cast<int>(seed % 8);
  const bool in_space = kind >= 3 && kind != 6;
  const int steps = kind >= 6 ? 1 : static_cast<int>(draw.uniform(1, 5));
  double speed = draw.logarithmic(0.3, 2);
  double duration = 0;
  Point reach{3, 3, in_space ? 3.0 : 0};
  Point drift{};

  if (kind >= 6) {
    // The particles start far from the bump, and pass through its flank.
    const double width = draw.logarithmic(0.1, 0.6);
    const double path = width * draw.logarithmic(15, 100);
    const double place = path * draw.uniform(0.3, 0.8);
    bz_ = in_space ? draw.logarithmic(64, 1024) : draw.logarithmic(12, 32);
    reach = {width, width, 0};
    speed *= 0.3;
    if (in_space) drift.z = 2;
    if (!in_space) uniform_e_.y = 1;
    duration = in_space ? path / 2 : path * bz_;
    terms_.push_back({Shape::bump,
                      draw.uniform(-1, 1) * (in_space ? 0.5 : width),
                      {in_space ? 0 : place, 0, in_space ? place : 0},
                      {1 / width, 1 / width, in_space ? 1 / width : 0},
                      0});
  } else {
    const auto shape = static_cast<Shape>(kind % 3);
    bz_ = draw.logarithmic(8, in_space ? 2048 : 96);
    duration = in_space ? draw.logarithmic(0.5, 8) : draw.logarithmic(0.05, 3) * bz_;
    if (shape != Shape::mode) uniform_e_ = normal_vector(draw, 0.5, false);
    for (int n = 0; n < (shape == Shape::sheath ? 1 : 3); ++n) {
      const double k = 1 / (shape == Shape::bump ? draw.uniform(0.5, 1.5) : draw.uniform(0.25, 1));
      terms_.push_back({shape, draw.uniform(-2, 2) / (shape == Shape::mode ? 2 * k : 1),
                        normal_vector(draw, 1, in_space),
                        shape == Shape::bump ? Point{k, k, in_space ? k : 0}
                                             : of_length(k, normal_vector(draw, 1, in_space)),
                        in_space && seed % 16 > 8 ? draw.uniform(-2, 2) : 0});
    }
    for (int n = 0; in_space && n < 3; ++n) {
      const Point k = of_length(draw.uniform(0.5, 2), normal_vector(draw, 1, true));
      ripples_.push_back({of_length(draw.uniform(0, 0.25), crossed(k, normal_vector(draw, 1, true))), k,
                          draw.uniform(0, 7)});
    }
  }
  interval_ = {duration / steps, steps, 0};
  for (int n = 0; n < particles; ++n) {
    start_.push_back(
        {{reach.x * draw.uniform(-1, 1), reach.y * draw.uniform(-1, 1), reach.z * draw.uniform(-1, 1)},
         plus(drift, 1, normal_vector(draw, speed, in_space))});
  }
}

template <class T>
Vector3<T> RandomFlight::magnetic(const T& x, const T& y, const T& z) const {
  using std::sin;
  Vector3<T> b{0, 0, 1};
  for (const auto& [across, k, phase] : ripples_) {
    const T wave = sin(k.x * x + k.y * y + k.z * z + phase);
    b = {b.x + across.x * wave, b.y + across.y * wave, b.z + across.z * wave};
  }
  return b;
}

Flight RandomFlight::flight() const {
  const Field potential = Field::potential([&](auto x, auto y, auto z, auto t) {
    auto sum = -uniform_e_.x * x - uniform_e_.y * y;
    for (const auto& [shape, height, centre, k, rate] : terms_) {
      const auto a = k.x * (x - centre.x);
      const auto b = k.y * (y - centre.y);
      const auto c = k.z != 0 ? k.z * (z - centre.z) : 0;
      const auto phase = a + b + c - (rate != 0 ? rate * t : 0);
      sum += height * (shape == Shape::bump   ? exp(-(a * a + b * b + c * c))
                       : shape == Shape::mode ? sin(phase)
                                              : tanh(phase));
    }
    return sum;
  });
  return {Dynamics::from_epsilon(1 / bz_),
          potential +
              Field::magnetic([&](auto x, auto y, auto z, auto /*t*/) { return this->magnetic(x, y, z); }),
          interval_};
}

Particle RandomFlight::rate(const Particle& particle, double time) const {
  const Point& x = particle.x;
  Point force = plus(uniform_e_, bz_, crossed(particle.v, magnetic(x.x, x.y, x.z)));
  for (const auto& [shape, height, centre, k, rate] : terms_) {
    const Point s{k.x * (x.x - centre.x), k.y * (x.y - centre.y), k.z * (x.z - centre.z)};
    const double phase = s.x + s.y + s.z - rate * time;
    if (shape == Shape::bump) {
      force = plus(force, 2 * height * std::exp(-(s.x * s.x + s.y * s.y + s.z * s.z)),
                   {k.x * s.x, k.y * s.y, k.z * s.z});
    } else {
      const double tail = shape == Shape::sheath ? std::exp(-2 * std::abs(phase)) : 0;
      force =
          plus(force,
               -height * (shape == Shape::mode ? std::cos(phase) : 4 * tail / ((1 + tail) * (1 + tail))), k);
    }
  }
  return {particle.v, force};
}

/// Gragg's midpoint rule, extrapolated to order 14, in fixed steps of under a radian.
Point RandomFlight::true_end(Particle particle) const {
  constexpr int columns = 7;
  const double duration = interval_.dt * static_cast<double>(interval_.steps);
  const int steps = static_cast<int>(duration * (bz_ * (ripples_.empty() ? 1.25 : 2) + 30));
  const double whole = duration / steps;
  for (int step = 0; step < steps; ++step) {
    const Particle first = rate(particle, step * whole);
    std::array<Particle, columns> changes{};
    for (int column = 0; column < columns; ++column) {
      const int parts = 2 * column + 2;
      const double h = whole / parts;
      Particle before{};
      Particle now = plus(before, h, first);
      for (int part = 1; part < parts; ++part)
        before =
            std::exchange(now, plus(before, 2 * h, rate(plus(particle, 1, now), step * whole + part * h)));
      changes.at(column) = now;
      for (int n = column - 1; n >= 0; --n) {
        const double ratio = (column + 1.0) / (n + 1);
        changes.at(n) =
            plus(changes.at(n + 1), 1 / (ratio * ratio - 1), plus(changes.at(n + 1), -1, changes.at(n)));
      }
    }
    particle = plus(particle, 1, changes[0]);
  }
  return particle.x;
}

double RandomFlight::gain(const Particle& particle) const {
  constexpr double shift = 1e-9;
  const double duration = interval_.dt * static_cast<double>(interval_.steps);
  const Point end = true_end(particle);
  double most = 0;
  for (const Point& axis : {Point{1, 0, 0}, Point{0, 1, 0}, Point{0, 0, 1}}) {
    for (const Particle& change : {Particle{axis, {}}, Particle{{}, plus(Point{}, 1 / duration, axis)}})
      most = std::max(most, distance(true_end(plus(particle, shift, change)), end) / shift);
  }
  return most;
}

}  // namespace gyropush::test
