#include <fmt/chrono.h>

#include <ctime>

#include "files/openpmd.hpp"
#include "files/particle_writer.hpp"
#include "gyropush/system.hpp"

namespace gyropush::io {
namespace {

using namespace std::string_literals;

/// The oldest that holds all of the file, so that earlier releases open what they can.
std::uint32_t version_needed(const FileHeader& header) {
  const bool has_more = header.layout.has_normal_position || header.layout.has_normal_velocity ||
                        header.layout.has_time || header.layout.has_centres ||
                        (header.others && !header.others->is_empty());
  return header.plane != Plane::xy || has_more || !header.has_old_settings ? 2 : 1;
}

Node add_constant(const Node& parent, const std::string& name, double value, std::int64_t count) {
  const Node component = parent.add_group(name);
  component.set("value", value);
  component.set("shape", std::vector{static_cast<std::uint64_t>(count)});
  return with_unit(component);
}

void add_root(const Node& file, const FileHeader& header) {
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
  file.set(version_attribute, version_needed(header));
  if (!header.settings.empty()) file.set(settings_attribute, header.settings);
}

Node add_iteration(const Node& file, const FileHeader& header) {
  if (!file.has("data")) add_root(file, header);
  Node iteration =
      (file.has("data") ? file["data"] : file.add_group("data")).add_group(std::to_string(header.iteration));
  iteration.set("time", header.time);
  iteration.set("dt", header.dt);
  iteration.set("timeUnitSI", 1.0);
  if (header.steps_after > 0) {
    iteration.set(place_attribute, std::vector{static_cast<std::uint64_t>(header.steps_before),
                                               static_cast<std::uint64_t>(header.steps_after)});
  }
  return iteration;
}

void add_mesh(const Node& iteration, const Mesh& mesh) {
  const Grid& grid = mesh.grid;
  const Axes axes = axes_of(mesh.plane);
  const Node meshes = iteration.add_group("meshes");
  const auto boundary = [](const GridAxis& axis) { return axis.periodic ? "periodic"s : "open"s; };
  meshes.set("fieldBoundary",
             std::vector{boundary(grid.y), boundary(grid.y), boundary(grid.x), boundary(grid.x)});
  const auto add_array = [](const Node& parent, const std::string& name, const Mesh::Array& array,
                            const Stagger& stagger) {
    const Node component = parent.add_dataset<double>(name, {array.shape[1], array.shape[0]});
    std::vector<double> values;
    values.reserve(array.shape[0] * array.shape[1]);
    for (std::int64_t j = 0; j < array.shape[1]; ++j) {
      for (std::int64_t i = 0; i < array.shape[0]; ++i) values.push_back(array.at(0, i, j));
    }
    component.write<double>(0, values);
    component.set("position", std::vector{stagger.y, stagger.x});
    return with_unit(component);
  };
  const Node record =
      mesh.is_potential() ? add_array(meshes, "phi", mesh.arrays[0], {}) : meshes.add_group("E");
  if (!mesh.is_potential()) {
    add_array(record, letter(axes[0]), mesh.arrays[0], grid.ex_stagger);
    add_array(record, letter(axes[1]), mesh.arrays[1], grid.ey_stagger);
  }
  as_record(record, mesh.is_potential() ? dimension::potential : dimension::electric_field);
  record.set("geometry", "cartesian"s);
  record.set("dataOrder", "C"s);
  record.set("axisLabels", std::vector{letter(axes[1]), letter(axes[0])});
  record.set("gridSpacing", std::vector{grid.y.spacing, grid.x.spacing});
  record.set("gridGlobalOffset", std::vector{grid.y.origin, grid.x.origin});
  record.set("gridUnitSI", 1.0);
}

Node as_derived(const Node& record, const Dimension& dimension, double weighting_power) {
  record.set(derived_attribute, std::uint32_t{1});
  return as_particle_record(record, dimension, weighting_power);
}

template <class Real>
void add_derived(const Node& species, const FileHeader& header) {
  const Layout& layout = header.layout;
  if (layout.has_time)
    as_derived(with_unit(species.add_dataset<double>(time_name, {header.count})), dimension::time, 0);
  if (!layout.has_centres) return;
  const Node centre = as_derived(species.add_group(centre_name), dimension::length, 0);
  for (int n = 0; n < centre_axes(layout); ++n)
    with_unit(centre.add_dataset<Real>(letter(layout.axes.at(n)), {header.count}));
  as_derived(with_unit(species.add_dataset<Real>(moment_name, {header.count})), dimension::magnetic_moment,
             1);
}

template <class Real>
void write_derived(const Node& species, std::int64_t first, const ParticleTable<Real>& table) {
  const Layout& layout = table.layout;
  if (layout.has_time) species[time_name].write<double>(first, table.time);
  for (int n = 0; n < centre_axes(layout); ++n)
    species[centre_name][letter(layout.axes.at(n))].write<Real>(first, table.centre.at(n));
  if (layout.has_centres) species[moment_name].write<Real>(first, table.moment);
}

template <class Real>
void add_species(const Node& species, const FileHeader& header, const ParticleSource<Real>& source) {
  const std::int64_t count = header.count;
  const Node position = as_particle_record(species.add_group("position"), dimension::length, 0);
  const Node offset = as_particle_record(species.add_group("positionOffset"), dimension::length, 0);
  // The momentum is stored as u, in a unit that is the mass, so that it reads back exactly.
  const Node motion = header.knows_species
                          ? as_particle_record(species.add_group("momentum"), dimension::momentum, 1)
                          : as_particle_record(species.add_group("velocity"), dimension::velocity, 0);
  if (header.velocity_delay != 0) motion.set("timeOffset", header.velocity_delay);
  const Layout& layout = header.layout;
  const std::array axis{letter(layout.axes[0]), letter(layout.axes[1]), letter(layout.axes[2])};
  for (std::size_t n = 0; n < axis.size(); ++n) {
    const auto add_to = [&](const Node& record) {
      return n < 2 || layout.is_in_space ? record.add_dataset<Real>(axis.at(n), {count})
                                         : record.add_dataset<double>(axis.at(n), {count});
    };
    if (n < 2 || layout.has_normal_velocity)
      with_unit(add_to(motion), header.knows_species ? header.mass : 1);
    if (n < 2 || layout.has_normal_position) {
      with_unit(add_to(position));
      add_constant(offset, axis.at(n), 0, count);
    }
  }
  if (header.knows_species) {
    as_particle_record(add_constant(species, "charge", header.charge, count), dimension::charge, 1);
    as_particle_record(add_constant(species, "mass", header.mass, count), dimension::mass, 1);
  }
  const Node weighting = layout.has_weight ? with_unit(species.add_dataset<double>("weighting", {count}))
                                           : add_constant(species, "weighting", 1, count);
  const Node ids = layout.has_signed_ids ? species.add_dataset<std::int64_t>("id", {count})
                                         : species.add_dataset<std::uint64_t>("id", {count});
  const Node statuses = species.add_dataset<std::uint8_t>(status_record, {count});
  as_particle_record(weighting, header.weight_dimension, 1, true);
  as_particle_record(with_unit(ids), {}, 0);
  as_particle_record(with_unit(statuses), {}, 0);
  add_derived<Real>(species, header);

  std::int64_t first = 0;
  source([&](const ParticleTable<Real>& table) {
    position[axis[0]].write<Real>(first, table.x);
    position[axis[1]].write<Real>(first, table.y);
    motion[axis[0]].write<Real>(first, table.vx);
    motion[axis[1]].write<Real>(first, table.vy);
    ParticleTable<Real>::with_normal(
        table, [&]<class T>(const std::vector<T>& places, const std::vector<T>& velocities) {
          if (layout.has_normal_position) position[axis[2]].write<T>(first, places);
          if (layout.has_normal_velocity) motion[axis[2]].write<T>(first, velocities);
        });
    if (layout.has_weight) weighting.write<double>(first, table.weight);
    if (layout.has_signed_ids) {
      ids.write<std::int64_t>(first,
                              {reinterpret_cast<const std::int64_t*>(table.id.data()), table.id.size()});
    } else {
      ids.write<std::uint64_t>(first, table.id);
    }
    statuses.write<std::uint8_t>(
        first, {reinterpret_cast<const std::uint8_t*>(table.status.data()), table.status.size()});
    write_derived(species, first, table);
    first += table.size();
  });
}

}  // namespace

template <class Real>
void write_openpmd(const Node& file, const FileHeader& header, const ParticleSource<Real>& source) {
  const Node iteration = add_iteration(file, header);
  if (header.mesh != nullptr) add_mesh(iteration, *header.mesh);
  const Node species = iteration.add_group("particles").add_group(header.species);
  add_species(species, header, source);
  if (header.others) header.others->add_records(iteration, species);
}

template void write_openpmd(const Node&, const FileHeader&, const ParticleSource<float>&);
template void write_openpmd(const Node&, const FileHeader&, const ParticleSource<double>&);

}  // namespace gyropush::io
