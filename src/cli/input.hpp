// The particles of a run, shared out over its ranks.
#pragma once

#include "cli/commands.hpp"
#include "io/openpmd_species.hpp"
#include "io/particle_writer.hpp"

namespace gyropush::cli {

/// The input file, of which nothing long has been read yet.
class Input {
 public:
  explicit Input(const PushRequest& request);

  /// From the options, with the charge and mass of an openPMD species where they are not given.
  [[nodiscard]] const Dynamics& dynamics() const { return dynamics_; }

  /// This rank's share. It also fills in what the header says of the particles and of their time.
  template <class Real>
  io::ParticleTable<Real> read(const mpi::Ranks& ranks, io::FileHeader& header) const;

  /// How much later than the positions the velocities are.
  [[nodiscard]] double velocity_delay() const { return species_ ? species_->velocity_delay() : 0; }

 private:
  const PushRequest* request_;
  std::optional<io::Iteration> iteration_;
  std::optional<io::Species> species_;
  Dynamics dynamics_;
};

/// All ranks call it. The root writes, and takes the others' particles a piece at a time.
template <class Real>
void write_shared(const std::string& path, const io::FileHeader& header, const io::ParticleTable<Real>& mine,
                  const mpi::Ranks& ranks);

}  // namespace gyropush::cli
