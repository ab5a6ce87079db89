#include "simulation.hpp"

#include <string>

namespace pic {

using namespace gyropush;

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
      pusher_(Dynamics::from_epsilon(setup.epsilon), {.order = setup.order, .threads = ranks.threads()}),
      field_(make_splines(mesh_)),
      poisson_(mesh_) {
  // Particles start on a lattice, and carry the density as their charges.
  const std::int64_t columns = std::int64_t{mesh_.nx} * setup.lattice;
  const auto [first, count] = ranks.share(columns * mesh_.ny * setup.lattice);
  const double spacing_x = mesh_.dx / setup.lattice;
  const double spacing_y = mesh_.dy / setup.lattice;
  const auto loaded =
      maxwellian<double>({.count = count, .thermal_speed = setup.thermal_speed, .first = first});
  const ParticleView<double>& view = loaded.view();
  std::vector<double> charges(count);
  for (std::int64_t i = 0; i < count; ++i) {
    const std::int64_t row = (first + i) / columns;
    view.x[i] = (static_cast<double>((first + i) % columns) + 0.5) * spacing_x;
    view.y[i] = (static_cast<double>(row) + 0.5) * spacing_y;
    view.vx[i] += setup.flow(view.x[i]);
    charges[i] = setup.density(view.x[i], view.y[i]) * spacing_x * spacing_y;
  }
  particles_ = loaded.copy_to(memory);
  halfway_ = Ensemble<double>(count, memory);
#ifdef PIC_WITH_CUDA
  if (memory == Memory::device) deposit_ = deposit_on_device(mesh_, charges);
#endif
  if (memory == Memory::host) deposit_ = deposit_on_host(mesh_, std::move(charges), ranks.threads());
  solve_for(particles_.view());
}

void Simulation::solve_for(const ParticleView<double>& particles) {
  std::vector<double> charge = deposit_(particles);
  ranks_->sum(charge);
  poisson_.solve(charge);
  field_.update(x_fastest(poisson_.potential().data(), mesh_.nx, mesh_.ny));
}

// [midpoint]
void Simulation::step() {
  // The field of the middle of the step, from a copy that is pushed half way.
  copy_particles(particles_.view(), halfway_.view());
  pusher_.push(halfway_.view(), field_, dt_ / 2);
  solve_for(halfway_.view());

  pusher_.push(particles_.view(), field_, dt_);
  solve_for(particles_.view());
  // [midpoint]
  if (const std::int64_t lost = pusher_.report().statuses.nonfinite; lost > 0) {
    throw Error("the run blew up: the steps of " + std::to_string(lost) +
                " particles are not finite; shorten the step");
  }
}

std::int64_t Simulation::inaccurate_particles() const {
  auto count = static_cast<double>(count_statuses(particles_.view()).inaccurate);
  ranks_->sum({&count, 1});
  return static_cast<std::int64_t>(count);
}

}  // namespace pic
