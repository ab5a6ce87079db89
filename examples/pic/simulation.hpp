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
  /// Above 1, each site of the lattice is the guiding centre of this many particles. That keeps the noise of
  /// their phases out of the deposit.
  int gyro_phases = 1;
  gyropush::Method method = gyropush::Method::lleei;
  gyropush::CouplingOptions coupling{.time_order = 2};
};

/// The periodic splines on this mesh, to be given by their coefficients.
gyropush::GridField make_splines(const Mesh& mesh);

/// Every rank has a share of the particles and the whole mesh.
class Simulation {
 public:
  Simulation(const Setup& setup, const gyropush::mpi::Ranks& ranks, gyropush::Memory memory);
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;
  Simulation(Simulation&&) = delete;
  Simulation& operator=(Simulation&&) = delete;
  ~Simulation() = default;

  void advance(int steps);

  /// Why this rank's pushes may not mean what they seem to.
  [[nodiscard]] std::vector<gyropush::Warning> warnings() const;

  /// The solution for the particles as they are now.
  Poisson& poisson() { return poisson_; }

  /// Over all ranks, which must all call it.
  [[nodiscard]] std::int64_t inaccurate_particles() const;

 private:
  void solve_for(const gyropush::ParticleView<double>& particles, double lead = 0);

  const gyropush::mpi::Ranks* ranks_;
  Mesh mesh_;
  double dt_;
  std::int64_t substeps_;
  bool is_leapfrog_;
  gyropush::Pusher pusher_;
  gyropush::GridField field_;
  Poisson poisson_;
  gyropush::Ensemble<double> particles_;
  gyropush::Coupling<double> coupling_;
  Deposit deposit_;
};

}  // namespace pic
