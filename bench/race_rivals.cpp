#include "race_rivals.hpp"

#include <array>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>
#include <xsimd/xsimd.hpp>

#include "problems.hpp"

namespace gyropush::bench {

[[gnu::flatten]] void inlined_boris(const ParticleView<double>& particles, double epsilon, double dt,
                                    std::int64_t steps) {
  using Batch = xsimd::batch<double>;
  constexpr int lanes = Batch::size;
  constexpr int batches = 4;
  const double t = dt / 2 / epsilon;
  const double s = 2 * t / (1 + t * t);
  for (int first = 0; first < inlined_boris_particles; first += batches * lanes) {
    std::array<State<Batch>, batches> group;
    for (int b = 0; b < batches; ++b) {
      const ParticleView<double> from = particles.slice(first + b * lanes, lanes);
      group[b] = {Batch::load_unaligned(from.x.data), Batch::load_unaligned(from.y.data),
                  Batch::load_unaligned(from.vx.data), Batch::load_unaligned(from.vy.data)};
      group[b].x += group[b].vx * (dt / 2);
      group[b].y += group[b].vy * (dt / 2);
    }
    for (std::int64_t step = 0; step < steps; ++step) {
      GYROPUSH_UNROLL
      for (int b = 0; b < batches; ++b) {
        auto& [x, y, vx, vy] = group[b];
        const Batch square = x * x + y * y;
        const Batch kick = dt / 2 / (square * sqrt(square));
        const Batch ux = vx + kick * x;
        const Batch uy = vy + kick * y;
        vx = ux + (uy - ux * t) * s + kick * x;
        vy = uy - (ux + uy * t) * s + kick * y;
        x += vx * dt;
        y += vy * dt;
      }
    }
    for (int b = 0; b < batches; ++b) {
      const ParticleView<double> to = particles.slice(first + b * lanes, lanes);
      (group[b].x - group[b].vx * (dt / 2)).store_unaligned(to.x.data);
      (group[b].y - group[b].vy * (dt / 2)).store_unaligned(to.y.data);
      group[b].vx.store_unaligned(to.vx.data);
      group[b].vy.store_unaligned(to.vy.data);
    }
  }
}

[[gnu::flatten]] void odeint_rkf78(const ParticleView<double>& particles, double epsilon, double dt,
                                   std::int64_t steps) {
  using Phase = std::array<double, 4>;
  const auto motion = [omega = 1 / epsilon](const Phase& s, Phase& rate, double /*time*/) {
    const auto [ex, ey] = study::Point{}(s[0], s[1]);
    rate = {s[2], s[3], omega * s[3] + ex, ey - omega * s[2]};
  };
  boost::numeric::odeint::runge_kutta_fehlberg78<Phase> stepper;
  for (std::int64_t i = 0; i < particles.count; ++i) {
    Phase s{particles.x[i], particles.y[i], particles.vx[i], particles.vy[i]};
    for (std::int64_t step = 0; step < steps; ++step) stepper.do_step(motion, s, 0.0, dt);
    particles.x[i] = s[0];
    particles.y[i] = s[1];
    particles.vx[i] = s[2];
    particles.vy[i] = s[3];
  }
}

}  // namespace gyropush::bench
