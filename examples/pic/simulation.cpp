#include "simulation.hpp"

#include <numbers>
#include <string>

namespace pic {

using namespace gyropush;

namespace {

/// This rank's particles. They start on a lattice, and carry the density as their charges.
std::pair<Ensemble<double>, std::vector<double>> load(const Setup& setup, const mpi::Ranks& ranks) {
  const Mesh& mesh = setup.mesh;
  const int phases = setup.gyro_phases;
  const std::int64_t columns = std::int64_t{mesh.nx} * setup.lattice;
  const auto [first, sites] = ranks.share(columns * mesh.ny * setup.lattice);
  const double spacing_x = mesh.dx / setup.lattice;
  const double spacing_y = mesh.dy / setup.lattice;
  const auto thermal =
      maxwellian<double>({.count = sites, .thermal_speed = setup.thermal_speed, .first = first});
  Ensemble<double> loaded(sites * phases);
  const ParticleView<double>& view = loaded.view();
  std::vector<double> charges(view.count);
  for (std::int64_t i = 0; i < view.count; ++i) {
    const std::int64_t site = i / phases;
    const std::int64_t row = (first + site) / columns;
    const double x = (static_cast<double>((first + site) % columns) + 0.5) * spacing_x;
    const double y = (static_cast<double>(row) + 0.5) * spacing_y;
    const std::complex<double> v =
        std::complex(thermal.view().vx[site], thermal.view().vy[site]) *
        std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(i % phases) / phases);
    const double to_radius = phases > 1 ? setup.epsilon : 0;
    view.x[i] = x - to_radius * v.imag();
    view.y[i] = y + to_radius * v.real();
    view.vx[i] = v.real() + setup.flow(x);
    view.vy[i] = v.imag();
    charges[i] = setup.density(x, y) * spacing_x * spacing_y / phases;
  }
  return {std::move(loaded), std::move(charges)};
}

}  // namespace

GridField make_splines(const Mesh& mesh) {
  return GridField::potential({.x = {mesh.nx, 0, mesh.dx, true},
                               .y = {mesh.ny, 0, mesh.dy, true},
                               .degree = spline_degree,
                               .values = GridValues::coefficients});
}

Simulation::Simulation(const Setup& setup, const mpi::Ranks& ranks, Memory memory)
    : ranks_(&ranks),
      mesh_(setup.mesh),
      dt_(setup.dt),
      substeps_(setup.coupling.substeps),
      is_leapfrog_(setup.method == Method::boris && substeps_ == 1 && setup.coupling.time_order == 2),
      pusher_(Dynamics::from_epsilon(setup.epsilon),
              {.order = setup.order, .threads = ranks.threads(), .method = setup.method}),
      field_(make_splines(mesh_)),
      poisson_(mesh_),
      coupling_(
          field_, [this](const Stage<double>& stage) { solve_for(stage.particles[0]); }, setup.coupling) {
  auto [loaded, charges] = load(setup, ranks);
  particles_ = loaded.copy_to(memory);
#ifdef PIC_WITH_CUDA
  if (memory == Memory::device) deposit_ = deposit_on_device(mesh_, charges);
#endif
  if (memory == Memory::host) deposit_ = deposit_on_host(mesh_, std::move(charges), ranks.threads());
  solve_for(particles_.view());
}

void Simulation::solve_for(const ParticleView<double>& particles, double lead) {
  std::vector<double> charge = deposit_(particles, lead);
  ranks_->sum(charge);
  poisson_.solve(charge);
  field_.update(x_fastest(poisson_.potential().data(), mesh_.nx, mesh_.ny));
}

void Simulation::advance(int steps) {
  const ParticleView<double>& particles = particles_.view();
  if (is_leapfrog_) {
    // Boris's step looks at the field only half way along the velocity, so one solve there is enough.
    for (int step = 0; step < steps; ++step) {
      solve_for(particles, dt_ / 2);
      pusher_.push(particles, field_, dt_);
    }
  } else {
    coupling_.mark_solved();
    coupling_.step(pusher_, particles, field_, {dt_, steps});
  }
  solve_for(particles);
  if (const std::int64_t lost = pusher_.report().statuses.nonfinite; lost > 0) {
    throw Error("the run blew up: the steps of " + std::to_string(lost) +
                " particles are not finite; shorten the step");
  }
}

std::vector<Warning> Simulation::warnings() const {
  return model_warnings(pusher_, particles_.view(), field_, dt_ / static_cast<double>(substeps_), substeps_);
}

std::int64_t Simulation::inaccurate_particles() const {
  auto count = static_cast<double>(count_statuses(particles_.view()).inaccurate);
  ranks_->sum({&count, 1});
  return static_cast<std::int64_t>(count);
}

}  // namespace pic
