#include <fmt/chrono.h>

#include <ctime>

#include "gyropush/system.hpp"
#include "io/openpmd.hpp"
#include "io/particle_writer.hpp"

namespace gyropush::io {
namespace {

using namespace std::string_literals;

/// Powers of length, mass, time and current.
struct Dimension {
  double length = 0;
  double mass = 0;
  double time = 0;
  double current = 0;
};

Node as_record(const Node& node, const Dimension& d) {
  node.set("unitDimension", std::vector<double>{d.length, d.mass, d.time, d.current, 0, 0, 0});
  node.set("timeOffset", 0.0);
  return node;
}

/// Values are those of one real particle. A macro-particle's are these times this power of its weighting.
Node as_particle_record(const Node& node, const Dimension& dimension, double weighting_power,
                        bool is_weighted = false) {
  node.set("weightingPower", weighting_power);
  node.set("macroWeighted", std::uint32_t{is_weighted ? 1U : 0U});
  return as_record(node, dimension);
}

Node with_unit(const Node& component, double unit = 1) {
  component.set("unitSI", unit);
  return component;
}

Node add_constant(const Node& parent, const std::string& name, double value, std::int64_t count) {
  const Node component = parent.add_group(name);
  component.set("value", value);
  component.set("shape", std::vector{static_cast<std::uint64_t>(count)});
  return with_unit(component);
}

Node add_iteration(const Node& file, const FileHeader& header) {
  const bool in_series = !header.series_pattern.empty();
  file.set("openPMD", "1.1.0"s);
  file.set("openPMDextension", std::uint32_t{0});
  file.set("basePath", "/data/%T/"s);
  file.set("particlesPath", "particles/"s);
  if (header.mesh != nullptr) file.set("meshesPath", "meshes/"s);
  file.set("iterationEncoding", in_series ? "fileBased"s : "groupBased"s);
  file.set("iterationFormat", in_series ? header.series_pattern : "/data/%T/"s);
  file.set("software", "gyropush"s);
  file.set("softwareVersion", std::string(version()));
  file.set("date", fmt::format("{:%Y-%m-%d %H:%M:%S} +0000", fmt::gmtime(std::time(nullptr))));
  file.set(version_attribute, format_version);
  if (!header.settings.empty()) file.set(settings_attribute, header.settings);

  Node iteration = file.add_group("data").add_group(std::to_string(header.iteration));
  iteration.set("time", header.time);
  iteration.set("dt", header.dt);
  iteration.set("timeUnitSI", 1.0);
  return iteration;
}

void add_mesh(const Node& iteration, const Mesh& mesh) {
  const Grid& grid = mesh.grid;
  const Node meshes = iteration.add_group("meshes");
  const auto boundary = [](const GridAxis& axis) { return axis.periodic ? "periodic"s : "open"s; };
  meshes.set("fieldBoundary",
             std::vector{boundary(grid.y), boundary(grid.y), boundary(grid.x), boundary(grid.x)});
  const auto add_array = [](const Node& parent, const std::string& name, const Mesh::Array& array,
                            const Stagger& stagger) {
    const Node component = parent.add_dataset<double>(name, {array.ny, array.nx});
    component.write<double>(0, array.values);
    component.set("position", std::vector{stagger.y, stagger.x});
    return with_unit(component);
  };
  const Node record =
      mesh.is_potential() ? add_array(meshes, "phi", mesh.arrays[0], {}) : meshes.add_group("E");
  if (!mesh.is_potential()) {
    add_array(record, "x", mesh.arrays[0], grid.ex_stagger);
    add_array(record, "y", mesh.arrays[1], grid.ey_stagger);
  }
  as_record(record, {mesh.is_potential() ? 2.0 : 1.0, 1, -3, -1});
  record.set("geometry", "cartesian"s);
  record.set("dataOrder", "C"s);
  record.set("axisLabels", std::vector{"y"s, "x"s});
  record.set("gridSpacing", std::vector{grid.y.spacing, grid.x.spacing});
  record.set("gridGlobalOffset", std::vector{grid.y.origin, grid.x.origin});
  record.set("gridUnitSI", 1.0);
}

template <class Real>
void add_species(const Node& species, const FileHeader& header, const ParticleSource<Real>& source) {
  const std::int64_t count = header.count;
  const Node position = as_particle_record(species.add_group("position"), {1}, 0);
  const Node offset = as_particle_record(species.add_group("positionOffset"), {1}, 0);
  // The momentum is stored as the velocity, in a unit that is the mass, so that it reads back exactly.
  const Node motion = header.knows_species ? as_particle_record(species.add_group("momentum"), {1, 1, -1}, 1)
                                           : as_particle_record(species.add_group("velocity"), {1, 0, -1}, 0);
  for (const char* axis : {"x", "y"}) {
    with_unit(position.add_dataset<Real>(axis, {count}));
    with_unit(motion.add_dataset<Real>(axis, {count}), header.knows_species ? header.mass : 1);
    add_constant(offset, axis, 0, count);
  }
  if (header.knows_species) {
    as_particle_record(add_constant(species, "charge", header.charge, count), {0, 0, 1, 1}, 1);
    as_particle_record(add_constant(species, "mass", header.mass, count), {0, 1}, 1);
  }
  const Node weighting = header.has_weight ? with_unit(species.add_dataset<double>("weighting", {count}))
                                           : add_constant(species, "weighting", 1, count);
  const Node ids = header.has_signed_ids ? species.add_dataset<std::int64_t>("id", {count})
                                         : species.add_dataset<std::uint64_t>("id", {count});
  const Node statuses = species.add_dataset<std::uint8_t>(status_record, {count});
  as_particle_record(weighting, {}, 1, true);
  as_particle_record(with_unit(ids), {}, 0);
  as_particle_record(with_unit(statuses), {}, 0);

  std::int64_t first = 0;
  source([&](const ParticleTable<Real>& table) {
    position["x"].write<Real>(first, table.x);
    position["y"].write<Real>(first, table.y);
    motion["x"].write<Real>(first, table.vx);
    motion["y"].write<Real>(first, table.vy);
    if (header.has_weight) weighting.write<double>(first, table.weight);
    if (header.has_signed_ids) {
      ids.write<std::int64_t>(first,
                              {reinterpret_cast<const std::int64_t*>(table.id.data()), table.id.size()});
    } else {
      ids.write<std::uint64_t>(first, table.id);
    }
    statuses.write<std::uint8_t>(
        first, {reinterpret_cast<const std::uint8_t*>(table.status.data()), table.status.size()});
    first += table.size();
  });
}

}  // namespace

template <class Real>
void write_openpmd(const std::string& path, const std::string& name, const FileHeader& header,
                   const ParticleSource<Real>& source) {
  Node file = Node::create_file(path, name);
  {
    const Node iteration = add_iteration(file, header);
    if (header.mesh != nullptr) add_mesh(iteration, *header.mesh);
    add_species(iteration.add_group("particles").add_group(header.species), header, source);
  }
  file.close();
}

template void write_openpmd(const std::string&, const std::string&, const FileHeader&,
                            const ParticleSource<float>&);
template void write_openpmd(const std::string&, const std::string&, const FileHeader&,
                            const ParticleSource<double>&);

}  // namespace gyropush::io
