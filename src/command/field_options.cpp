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

/// An equilibrium's messages name the library's arguments.
std::string with_option_names(std::string message) {
  for (const auto& [argument, option] :
       {std::pair<std::string_view, const char*>{"give cocos", "give --cocos"},
        {"cocos is ", "--cocos is "},
        {"give no_limiter", "give --no-limiter"}}) {
    if (const std::size_t at = message.rfind(argument); at != std::string::npos)
      message.replace(at, argument.size(), option);
  }
  return message;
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

Field add_walls(Field field, const PushRequest& request, io::Plane plane) {
  for (const std::string& wall : request.walls)
    field = field + naming_options([&] { return Field::wall(wall, request.constants, name(plane)); });
  return field;
}

Field read_equilibrium(const std::string& path, const PushRequest& request, io::Remarks& remarks) {
  EquilibriumData data;
  try {
    data = read_geqdsk(path, request.has_no_limiter);
  } catch (const InvalidInput& error) {
    reject(with_option_names(error.what()));
  }
  data.cocos = request.cocos;
  data.degree = request.spline_degree;
  if (data.limiter.r.empty() && !request.has_no_limiter)
    remarks.notes.push_back(path + " has no limiter, so the ends of its grid are the wall");
  try {
    const Equilibrium equilibrium(data);
    for (const std::string& finding : equilibrium.findings())
      (&finding == equilibrium.findings().data() ? remarks.notes : remarks.warnings)
          .push_back(detail::concatenate(path, ": ", with_option_names(finding)));
    return equilibrium;
  } catch (const InvalidInput& error) {
    reject("--equilibrium ", path, ": ", with_option_names(error.what()));
  }
}

}  // namespace gyropush::cli
