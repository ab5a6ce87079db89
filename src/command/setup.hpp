// From the options of a run and its input to the library's objects.
#pragma once

#include "command/input.hpp"
#include "files/field_file.hpp"
#include "run/methods.hpp"

namespace gyropush::cli {

using io::FieldFile;

struct Setup {
  io::Plane plane;
  /// Its axes are the plane's, unless the input's x and y stand for the two of another.
  io::Wanted wanted;
  Dynamics dynamics;
  Field field;
  Options options;
  std::vector<std::shared_ptr<FieldFile>> files;  ///< That of E comes first.
  const io::Mesh* mesh;                           ///< If outputs embed one.
  bool wants_markers;  ///< In the outputs. Those of an input that has both them and velocities are kept up to
                       ///< date too.
};

Setup set_up(const PushRequest& request, const Input& input, io::Remarks& remarks);

inline bool is_planar(const Setup& setup) {
  return run::is_planar(setup.field, setup.dynamics, setup.options);
}

/// This rank's share of the particles, with their velocities at the time of their positions.
template <class Real>
io::ParticleTable<Real> load_particles(Input& input, const Setup& setup, io::FileHeader& header,
                                       io::Remarks& remarks);

/// On a GPU it also gives this rank its device.
run::Placement choose_backend(BackendChoice choice, const Options& options, const mpi::Ranks& ranks,
                              io::Remarks& remarks);

}  // namespace gyropush::cli
