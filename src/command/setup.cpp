#include "command/setup.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "command/field_options.hpp"
#include "command/markers.hpp"
#include "command/option_values.hpp"
#include "files/file_names.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::cli {

using detail::reject;

namespace {

std::shared_ptr<FieldFile> open_field_file(const std::string& path, const io::MeshChoice& mesh, bool is_plain,
                                           const PushRequest& request, const Input& input,
                                           io::Remarks& remarks) {
  const bool is_own = path == request.input || io::is_same_file(path, input.path());
  const io::FieldChoice choice{.path = path,
                               .mesh = mesh,
                               .iteration = request.field_iteration,
                               .takes_all_frames = request.takes_all_frames,
                               .periodic_axes = request.periodic_mesh_axes,
                               .shares_periodic_axes = request.field_file && request.magnetic_file,
                               .spline_degree = request.spline_degree,
                               .time_degree = request.time_degree,
                               .is_plain = is_plain,
                               .of_particles = is_own ? input.iteration() : std::nullopt,
                               .goes_back = request.dt < 0};
  const double start = input.start_time();
  return std::make_shared<FieldFile>(
      choice, std::pair{start, start + request.dt * static_cast<double>(request.steps)}, remarks);
}

/// Those of the planar meshes must agree, and any other field from a file is in x, y and z.
std::optional<io::Plane> plane_of_files(const std::vector<std::shared_ptr<FieldFile>>& files,
                                        const PushRequest& request) {
  std::optional<io::Plane> plane;
  bool has_any_in_space = request.equilibrium_file.has_value();
  for (const auto& file : files) {
    const std::optional<io::Plane> own = file->plane();
    if (own && plane && *own != *plane)
      reject("the mesh of E lies in the plane ", name(*plane), ", and that of B in ", name(*own));
    plane = own ? own : plane;
    has_any_in_space = has_any_in_space || !own;
  }
  if (request.plane && plane && *plane != *request.plane)
    reject("--plane is ", name(*request.plane), ", but the mesh lies in the plane ", name(*plane));
  if (const io::Plane wanted = request.plane.value_or(plane.value_or(io::Plane::xy));
      has_any_in_space && wanted != io::Plane::xy)
    reject("a map in 3D, an axisymmetric one or an equilibrium cannot join a push in the plane ",
           name(wanted));
  return has_any_in_space ? io::Plane::xy : plane;
}

io::Plane choose_plane(const PushRequest& request, const Input& input, std::optional<io::Plane> mesh,
                       io::Remarks& remarks) {
  if (request.plane) return *request.plane;
  const io::Plane plane = mesh ? *mesh : input.coordinates().plane().value_or(io::Plane::xy);
  const std::optional<io::Plane> of_particles = input.coordinates().plane();
  if (of_particles && *of_particles != plane && input.coordinates().covers(plane) && !request.magnetic_file &&
      !request.equilibrium_file) {
    reject(input.path(), " is 2D data in the plane ", name(*of_particles), ", but the mesh lies in ",
           name(plane), "; give --plane ", name(plane), " if that is meant");
  }
  if (plane != io::Plane::xy && follows_plane(request) && !request.magnetic_file) {
    remarks.warnings.push_back(
        fmt::format("{0} 2D, with {1} constant, so the push is in the plane {2}, with B along +{1}; --plane "
                    "{2} confirms that",
                    mesh ? "the mesh is" : input.path() + " is", io::letter(axes_of(plane)[2]), name(plane)));
  }
  return plane;
}

io::Axes choose_axes(io::Plane plane, bool leaves_plane, const Input& input, io::Remarks& remarks) {
  const io::Coordinates& found = input.coordinates();
  const io::Axes axes = axes_of(plane);
  if (found.covers(plane)) return axes;
  if (leaves_plane || !found.covers(io::Plane::xy) || found.has_position[2] || found.has_velocity[2]) {
    reject(input.path(), " lacks the position or the velocity along ",
           io::letter(axes.at(found.has(axes[0]) ? 1 : 0)), ", which a push in the plane ", name(plane),
           " needs");
  }
  remarks.warnings.push_back(fmt::format("{} has only x and y, which stand for {} and {}", input.path(),
                                         io::letter(axes[0]), io::letter(axes[1])));
  return axes_of(io::Plane::xy);
}

/// `uniform` is the field along the library's z, if the options give one that is uniform.
Dynamics make_dynamics(const PushRequest& request, const Input& input, io::Plane plane,
                       std::optional<double> uniform, io::Remarks& remarks) {
  if (request.particle && (request.epsilon || request.charge || request.mass))
    reject("--particle excludes --epsilon, --charge and --mass");
  if (request.epsilon && (request.charge || request.mass)) reject("--epsilon excludes --charge and --mass");
  std::optional<double> charge = request.epsilon ? 1 : request.charge;
  std::optional<double> mass = request.epsilon ? 1 : request.mass;
  if (request.particle) {
    charge = request.particle->charge;
    mass = request.particle->mass;
  }
  if (const std::optional<io::Species>& species = input.species()) {
    const auto option_for = [&](const char* own) {
      return request.epsilon ? "--epsilon" : request.particle ? "--particle" : own;
    };
    charge =
        choose_property("charge", charge, option_for("--charge"), species->charge(), input.path(), remarks);
    mass = choose_property("mass", mass, option_for("--mass"), species->mass(), input.path(), remarks);
    // PIConGPU's ions have these in place of a charge.
    if (const auto bound = species->property("boundElectrons"); bound && !bound->disagreement.empty())
      remarks.warnings.push_back(
          fmt::format("{}: all ions get one charge, though {}", input.path(), bound->disagreement));
  }
  const bool has_b = has_any(request.magnetic) || request.magnetic_file || request.equilibrium_file;
  if (!charge && !mass && !has_b)
    reject("give the magnetic field: --epsilon, or --bz with --charge and --mass, or with --particle");
  if (!charge || !mass) {
    reject(request.magnetic[2] ? "--bz" : "a push in SI", " needs ", charge ? "--mass" : "--charge",
           input.species() ? ", which " + input.path() + " does not give" : "",
           charge || mass ? "" : ", or else --epsilon or --particle");
  }
  if (!request.epsilon && !has_b)
    remarks.warnings.emplace_back("there is no magnetic field; --bz 0 confirms that");
  return naming_options([&] {
    if (!request.epsilon) return Dynamics::from_si(uniform.value_or(0), *charge, *mass);
    if (!has_b) return Dynamics::from_epsilon(handedness(plane) * *request.epsilon);
    return Dynamics::from_epsilon(*request.epsilon).with_bz(uniform.value_or(0));
  });
}

Dynamics with_relativity(const Dynamics& dynamics, const PushRequest& request) {
  if (request.light_speed && *request.light_speed <= 0)
    reject("--light-speed must be positive, but is ", *request.light_speed);
  if (request.light_speed) return dynamics.with_light_speed(*request.light_speed);
  if (request.is_relativistic && request.epsilon)
    reject("--relativistic takes the speed of light in SI; with --epsilon give --light-speed");
  return request.is_relativistic ? dynamics.relativistic() : dynamics;
}

Options options_in(io::Plane plane, const PushRequest& request) {
  const auto [first, second, normal] = axes_of(plane);
  Options options = request.options;
  if (!request.trajectory.empty() && options.method == Method::automatic) options.method = Method::ring;
  if (options.method == Method::ring && request.options.method != Method::ring)
    options.engine = Engine::automatic;
  options.domain = {request.boundaries.at(first), request.boundaries.at(second),
                    request.boundaries.at(normal)};
  return options;
}

}  // namespace

Setup set_up(const PushRequest& request, const Input& input, io::Remarks& remarks) {
  const bool has_b_file = request.magnetic_file || request.equilibrium_file;
  const bool has_typed_e = request.potential || has_any(request.electric);
  const bool is_plain = !has_b_file && follows_plane(request);
  std::vector<std::shared_ptr<FieldFile>> files;
  if (request.field_file)
    files.push_back(
        open_field_file(*request.field_file, {request.mesh_name, false}, is_plain, request, input, remarks));
  if (request.magnetic_file)
    files.push_back(open_field_file(*request.magnetic_file, {request.magnetic_mesh_name, true}, false,
                                    request, input, remarks));
  const io::Plane plane = choose_plane(request, input, plane_of_files(files, request), remarks);

  Field field =
      request.field_file && !has_typed_e ? files[0]->field().field() : parse_electric(request, plane);
  if (request.field_file && has_typed_e) field = field + files[0]->field();
  if (request.magnetic_file) field = field + files.back()->field();
  if (request.equilibrium_file) field = field + read_equilibrium(*request.equilibrium_file, request, remarks);
  const std::optional<Field> magnetic = parse_magnetic(request, plane);
  std::optional<double> uniform;
  if (magnetic && magnetic->has_jets() && !has_b_file) {
    uniform = magnetic->at(0, 0).magnetic.z;
  } else if (magnetic) {
    field = field + *magnetic;
  }
  field = add_walls(field, request, plane);
  const Options options = options_in(plane, request);
  const bool leaves_plane = run::needs_z(field, options);
  const bool wants_markers = request.wants_markers || input.coordinates().are_markers;
  const io::Axes axes = choose_axes(plane, leaves_plane || wants_markers, input, remarks);
  const Dynamics dynamics = with_relativity(make_dynamics(request, input, plane, uniform, remarks), request);
  // With relativity the motion along B slows the gyration.
  const io::Coordinates& found = input.coordinates();
  const bool shows_normal = (!request.trajectory.empty() || request.wants_centres) && found.has(axes[2]);
  const bool in_space = leaves_plane || shows_normal || wants_markers || input.coordinates().has_markers ||
                        (dynamics.is_relativistic() && found.has_velocity.at(axes[2]));
  const io::Mesh* embedded = nullptr;
  if (!files.empty()) {
    if (const std::optional<io::Mesh>& mesh = files[0]->plain_mesh()) embedded = &*mesh;
  }
  return {plane,    {axes, in_space, dynamics.light_speed()},
          dynamics, std::move(field),
          options,  files,
          embedded, wants_markers};
}

template <class Real>
io::ParticleTable<Real> load_particles(Input& input, const Setup& setup, io::FileHeader& header,
                                       io::Remarks& remarks) {
  io::ParticleTable<Real> table = input.read<Real>(setup.wanted, setup.dynamics.mass(), header, remarks);
  if (const double delay = input.velocity_delay(remarks); delay != 0)
    Pusher(setup.dynamics).from_leapfrog(table.view(), setup.field, Interval{-2 * delay, 1, header.time});
  settle_markers(table, setup, header.time, input.path());
  return table;
}

template io::ParticleTable<float> load_particles(Input&, const Setup&, io::FileHeader&, io::Remarks&);
template io::ParticleTable<double> load_particles(Input&, const Setup&, io::FileHeader&, io::Remarks&);

run::Placement choose_backend(BackendChoice choice, const Options& options, const mpi::Ranks& ranks,
                              io::Remarks& remarks) {
  run::Placement placement = run::choose_backend(choice, options, ranks.rank_on_machine());
  if (ranks.size() > 1) placement.hardware += fmt::format(" on each of {} ranks", ranks.size());
  if (!placement.warning.empty()) remarks.warnings.push_back(placement.warning);
  return placement;
}

}  // namespace gyropush::cli
