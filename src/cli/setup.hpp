// From the options of a run to the library's objects.
#pragma once

#include "cli/commands.hpp"
#include "io/mesh.hpp"

namespace gyropush::cli {

Dynamics make_dynamics(const PushRequest& request);

struct LoadedField {
  Field field;
  std::optional<io::Mesh> mesh{};  ///< If it came from one.
};

LoadedField make_field(const PushRequest& request);

struct Placement {
  Memory memory;
  std::string description;  ///< The back end, and why if the user left the choice open.
};

/// On a GPU it also gives this rank its device.
Placement choose_backend(BackendChoice choice, const Options& options, const mpi::Ranks& ranks);

}  // namespace gyropush::cli
