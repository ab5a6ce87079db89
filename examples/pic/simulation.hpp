#pragma once

#include <functional>

#include "command/mpi/ranks.hpp"
#include "deposit.hpp"
#include "gyropush/gyropush.hpp"
#include "poisson.hpp"

namespace pic {

struct Setup {
  Mesh mesh;
  int lattice;  ///< Particles along each side of a cell.
  double epsilon;
  double dt;
  int steps;
  int order;
  double thermal_speed;
  std::function<double(double x, double y)> density;
  std::function<double(double x)> flow;  ///< The mean of vx at the start.
};

/// The periodic splines on this mesh, to be given by their coefficients.
gyropush::GridField make_splines(const Mesh& mesh);

/// Every rank has a share of the particles and the whole mesh.
class Simulation {
 public:
  Simulation(const Setup& setup, const gyropush::mpi::Ranks& ranks, gyropush::Memory memory);

  void step();

  /// The solution for the particles as they are now.
  Poisson& poisson() { return poisson_; }

  /// Over all ranks, which must all call it.
  [[nodiscard]] std::int64_t inaccurate_particles() const;

 private:
  void solve_for(const gyropush::ParticleView<double>& particles);

  const gyropush::mpi::Ranks* ranks_;
  Mesh mesh_;
  double dt_;
  gyropush::Pusher pusher_;
  gyropush::GridField field_;
  Poisson poisson_;
  gyropush::Ensemble<double> particles_;
  gyropush::Ensemble<double> halfway_;
  Deposit deposit_;
};

}  // namespace pic
