#pragma once

#include <memory>
#include <span>
#include <vector>

#include "gyropush/grid.hpp"
#include "gyropush/warnings.hpp"

namespace gyropush {

/// One box of a PIC code's particles, in that code's own arrays. Set members by name.
template <class Real>
struct ParticleTile {
  std::int64_t count = 0;
  /// On a mesh that is a plane, the coordinate along its normal may be left out. It is then zero at the start
  /// of each step.
  Column<Real> x{};
  Column<Real> y{};
  Column<Real> z{};
  /// These two may take the place of x and y. The angle theta is in radians.
  Column<Real> r{};
  Column<Real> theta{};
  /// The Cartesian components of u = gamma v, at the same time as the positions. Without relativity u is v.
  Column<Real> ux{};
  Column<Real> uy{};
  Column<Real> uz{};
  /// Optional, and only written: what happened to each particle in this call.
  Column<Status> status{};
  /// Optional, and only written: the face at which each particle was absorbed in this call, or `Face::none`.
  Column<Face> face{};
  Memory memory = Memory::host;
};

/// The particle push of an electrostatic PIC code, for one species. A step needs one solve of the field, is
/// of second order, and may span many gyro-periods.
///
///     PicPusher pusher(electron, mesh, magnet);
///     for (Interval step{.dt = dt}; step.time < end; step.time = step.end()) {
///       pusher.push(tiles, step);
///       // Remove the absorbed particles, deposit the charge, solve for the field, and update the mesh.
///       pusher.finish(tiles, step);
///     }
///
/// The step is the whole interval, and the method takes it in `interval.steps` steps of its own. Both calls
/// are complete on return. They take the particles through a workspace in the tiles' own memory, of at most
/// `Options::workspace_bytes`. Wrong arguments throw before any particle changes.
class PicPusher {
 public:
  /// Makes the pusher of one species. `mesh` holds the solver's potential or E. `external` is all that the
  /// particles feel besides, and holds B.
  PicPusher(const Dynamics& dynamics, const GridField& mesh, const Field& external = {},
            const Options& options = {});
  PicPusher(PicPusher&&) noexcept;
  PicPusher& operator=(PicPusher&&) noexcept;
  PicPusher(const PicPusher&) = delete;
  PicPusher& operator=(const PicPusher&) = delete;
  ~PicPusher();

  ///@{
  /// Moves the particles to the end of the step. The mesh must hold the field at the start of the step. A
  /// particle that a face absorbs is left just beyond that face, where the caller's own test finds it.
  Report push(std::span<const ParticleTile<double>> tiles, const Interval& step, Stream stream = nullptr);
  Report push(std::span<const ParticleTile<float>> tiles, const Interval& step, Stream stream = nullptr);
  ///@}

  ///@{
  /// Completes the momenta of the last push, once the mesh holds the field at the end of its step. The
  /// particles may have been sorted, added or removed since the push. It returns the counts of their
  /// statuses.
  StatusCounts finish(std::span<const ParticleTile<double>> tiles, const Interval& step,
                      Stream stream = nullptr);
  StatusCounts finish(std::span<const ParticleTile<float>> tiles, const Interval& step,
                      Stream stream = nullptr);
  ///@}

  /// Returns the method that such a step takes. `automatic` stands for Boris's method without B, or if B is
  /// uniform and the step resolves the gyration. It stands for LLEEI in long steps on a plane with a smooth
  /// spline and a uniform B along its normal, and otherwise for the guiding-centre method. With a tolerance
  /// it stands for the ring method.
  [[nodiscard]] Method method_for(const Interval& step) const;

  /// Returns whether finish() has anything to do in such a step. It has nothing in long steps across a
  /// uniform B.
  [[nodiscard]] bool needs_finish(const Interval& step) const;

  /// Returns the number of particles that this face absorbed in the last push.
  [[nodiscard]] std::int64_t absorbed_at(Face face) const;

  ///@{
  /// Returns the reasons why such a step would be outside the method's model. It looks at some of these
  /// particles in the external field.
  std::vector<Warning> model_warnings(std::span<const ParticleTile<double>> tiles, const Interval& step,
                                      Stream stream = nullptr);
  std::vector<Warning> model_warnings(std::span<const ParticleTile<float>> tiles, const Interval& step,
                                      Stream stream = nullptr);
  ///@}

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace gyropush
