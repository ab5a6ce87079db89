// From the options for E and B to the library's fields, in the axes of a plane.
#pragma once

#include "command/commands.hpp"

namespace gyropush::cli {

bool has_any(const Components& components);

/// Whether B is left out, or is a constant --bz alone. Then it is along the normal of whichever plane.
bool follows_plane(const PushRequest& request);

/// None if no component is given.
std::optional<Field> parse_magnetic(const PushRequest& request, io::Plane plane);
Field parse_electric(const PushRequest& request, io::Plane plane);

/// The field with the walls of --wall.
Field add_walls(Field field, const PushRequest& request, io::Plane plane);

Field read_equilibrium(const std::string& path, const PushRequest& request, io::Remarks& remarks);

}  // namespace gyropush::cli
