#pragma once

#include <array>
#include <functional>
#include <memory>
#include <span>

#include "gyropush/grid.hpp"
#include "gyropush/pusher.hpp"

namespace gyropush {

/// The order in time of a Coupling, and the length of its pusher's steps. Set members by name, because later
/// releases add more at the end.
struct CouplingOptions {
  int time_order = 4;  ///< 2 or 4, which is also the number of solves in a step.
  /// The pusher's steps in one dt. A push through half of dt takes half as many, rounded up.
  std::int64_t substeps = 1;
};

/// One species of a self-consistent step: its pusher, its particles, and the field that they feel.
template <class Real>
struct Species {
  Pusher* pusher = nullptr;
  ParticleView<Real> particles{};
  Field field{};  ///< All that they feel: the coupling's grid, alone or in a sum.
  /// Optional: arrays for the stages, with statuses and otherwise like the particles'. Order 2 uses only the
  /// first. Without them the coupling has its own.
  std::array<ParticleView<Real>, 2> copies{};
};

/// The particles whose field is wanted. Their pushes have finished.
template <class Real>
struct Stage {
  /// By species, each in the caller's order. They must not be changed. Those that have stopped are still
  /// there, with their status.
  std::span<const ParticleView<Real>> particles;
  double time = 0;
  int number = 0;  ///< At 0 they are the caller's own arrays, at the start of a step. Later ones are copies.
  Stream stream = nullptr;
  int copy = -1;  ///< Which of the two, from number 1 on.
};

/// Self-consistent steps: particles move in a field that follows from their positions.
///
///     auto grid = GridField::potential(mesh);
///     Coupling<double> coupling(grid, [&](const Stage<double>& stage) {
///       deposit_and_solve(stage.particles[0], phi);
///       grid.update(x_fastest(phi, nx, ny));
///     });
///     coupling.step(pusher, particles, grid, {.dt = dt, .steps = 100});
///
/// Order 2 is the midpoint rule. Order 4 is the commutator-free method of Celledoni, Marthinsen and Owren.
template <class Real>
class Coupling {
 public:
  /// The caller's function, which finds the field of a stage's particles. It must update the grid, with
  /// arrays of the same shape each time.
  using Solver = std::function<void(const Stage<Real>&)>;

  /// Makes a coupling that calls `solve` whenever it needs new values in `grid`.
  Coupling(const GridField& grid, Solver solve, const CouplingOptions& options = {});
  Coupling(Coupling&&) noexcept;
  Coupling& operator=(Coupling&&) noexcept;
  Coupling(const Coupling&) = delete;
  Coupling& operator=(const Coupling&) = delete;
  ~Coupling();

  ///@{
  /// Takes the self-consistent steps of `interval`, for several species or for one. They are done on return,
  /// and each pusher's report then covers all its work in them. The grid is left with a mean over the last
  /// step, and not with the field at its end.
  ///
  /// The particles change only after the last solve of a step. So if the solver throws, they are at the start
  /// of that step.
  void step(std::span<const Species<Real>> species, const Interval& interval, Stream stream = nullptr);
  void step(Pusher& pusher, const ParticleView<Real>& particles, const Field& field, const Interval& interval,
            Stream stream = nullptr);
  ///@}

  /// Tells the coupling that the grid now holds the field of the particles as the next step will find them.
  /// That saves the step its first solve, unless the grid is updated again in between.
  void mark_solved();

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

extern template class Coupling<float>;
extern template class Coupling<double>;

}  // namespace gyropush
