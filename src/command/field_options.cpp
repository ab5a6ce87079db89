#include "command/field_options.hpp"

#include <algorithm>

#include "command/option_values.hpp"

namespace gyropush::cli {
namespace {

using detail::reject;

std::array<std::string, 3> in_axes_of(io::Plane plane, const Components& components) {
  const auto [first, second, normal] = axes_of(plane);
  return {components.at(first).value_or("0"), components.at(second).value_or("0"),
          components.at(normal).value_or("0")};
}

Field magnetic_field(const std::array<std::string, 3>& b, const PushRequest& request, io::Plane plane) {
  return naming_options([&] { return Field::magnetic(b[0], b[1], b[2], request.constants, name(plane)); });
}

}  // namespace

bool has_any(const Components& components) {
  return std::ranges::any_of(components, [](const auto& text) { return text.has_value(); });
}

bool follows_plane(const PushRequest& request) {
  return !request.magnetic[0] && !request.magnetic[1] &&
         magnetic_field(in_axes_of(io::Plane::xy, request.magnetic), request, io::Plane::xy).has_jets();
}

std::optional<Field> parse_magnetic(const PushRequest& request, io::Plane plane) {
  if (!has_any(request.magnetic)) return std::nullopt;
  return magnetic_field(in_axes_of(follows_plane(request) ? io::Plane::xy : plane, request.magnetic), request,
                        plane);
}

Field parse_electric(const PushRequest& request, io::Plane plane) {
  if (request.potential && has_any(request.electric)) reject("--potential excludes --ex, --ey and --ez");
  const std::array<std::string, 3> e = in_axes_of(plane, request.electric);
  return naming_options([&] {
    return has_any(request.electric)
               ? Field::electric(e[0], e[1], e[2], request.constants, name(plane))
               : Field::potential(request.potential.value_or("0"), request.constants, name(plane));
  });
}

Field fit_mesh(io::Mesh& mesh, const std::string& path, const PushRequest& request, io::Remarks& remarks) {
  mesh.grid.degree = request.spline_degree;
  if (const std::optional<std::string>& periodic = request.periodic_mesh_axes) {
    const io::Axes axes = axes_of(mesh.plane);
    if (periodic->find(io::letter(axes[2])) != std::string::npos)
      reject("--mesh-periodic is ", *periodic, ", but the mesh lies in the plane ", name(mesh.plane));
    for (const int n : {0, 1})
      mesh.axis(n).periodic = periodic->find(io::letter(axes.at(n))) != std::string::npos;
  }
  io::drop_repeated_nodes(mesh, path, remarks);
  const auto view = [](const io::Mesh::Array& array) {
    return x_fastest(array.values.data(), array.nx, array.ny);
  };
  try {
    GridField field = mesh.is_potential() ? GridField::potential(mesh.grid) : GridField::electric(mesh.grid);
    if (mesh.is_potential()) {
      field.update(view(mesh.arrays[0]));
    } else {
      field.update(view(mesh.arrays[0]), view(mesh.arrays[1]));
    }
    return field;
  } catch (const InvalidInput& error) {
    reject("--field ", path, ": ", error.what());
  }
}

}  // namespace gyropush::cli
