// From the options of a run to the library's objects.
#pragma once

#include "cli/commands.hpp"

namespace gyropush::cli {

Dynamics make_dynamics(const PushRequest& request);
Field make_field(const PushRequest& request);

struct Placement {
  Memory memory;
  std::string description;  ///< The back end, and why if the user left the choice open.
};

Placement choose_backend(const PushRequest& request);

}  // namespace gyropush::cli
