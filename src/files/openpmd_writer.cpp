#include <fmt/chrono.h>

#include <ctime>

#include "files/openpmd.hpp"
#include "files/particle_writer.hpp"
#include "gyropush/system.hpp"

namespace gyropush::io {
namespace {

using namespace std::string_literals;

/// The oldest whose readers can go on from the file, so that earlier releases open what they can.
std::uint32_t version_needed(const FileHeader& header) {
  if (header.has_escaped_settings) return 3;
  const bool has_more = header.layout.has_normal_position || header.layout.has_normal_velocity ||
                        header.layout.has_time || header.layout.has_centres ||
                        (header.others && !header.others->is_empty());
  return header.plane != Plane::xy || has_more || !header.has_old_settings ? 2 : 1;
}

Hdf5Node add_constant(const Hdf5Node& parent, const std::string& name, double value, std::int64_t count) {
  const Hdf5Node component = parent.add_group(name);
  component.set("value", value);
  component.set("shape", std::vector{static_cast<std::uint64_t>(count)});
  return with_unit(component);
}

void add_root(const Hdf5Node& file, const FileHeader& header) {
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

Hdf5Node add_iteration(const Hdf5Node& file, const FileHeader& header) {
  if (!file.has("data")) add_root(file, header);
  Hdf5Node iteration =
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

void add_mesh(const Hdf5Node& iteration, const Mesh& mesh) {
  const Grid& grid = mesh.grid;
  const Axes axes = axes_of(mesh.plane);
  const Hdf5Node meshes = iteration.add_group("meshes");
  const auto boundary = [](const GridAxis& axis) { return axis.periodic ? "periodic"s : "open"s; };
  meshes.set("fieldBoundary",
             std::vector{boundary(grid.y), boundary(grid.y), boundary(grid.x), boundary(grid.x)});
  const auto add_array = [](const Hdf5Node& parent, const std::string& name, const Mesh::Array& array,
                            const Stagger& stagger) {
    const Hdf5Node component = parent.add_dataset<double>(name, {array.shape[1], array.shape[0]});
    std::vector<double> values;
    values.reserve(array.shape[0] * array.shape[1]);
    for (std::int64_t j = 0; j < array.shape[1]; ++j) {
      for (std::int64_t i = 0; i < array.shape[0]; ++i) values.push_back(array.at(0, i, j));
    }
    component.write<double>(0, values);
    component.set("position", std::vector{stagger.y, stagger.x});
    return with_unit(component);
  };
  const Hdf5Node record = mesh.is_potential()
                              ? add_array(meshes, "phi", mesh.arrays[0], grid.potential_stagger)
                              : meshes.add_group("E");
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

Hdf5Node as_derived(const Hdf5Node& record, const Dimension& dimension, double weighting_power) {
  record.set(derived_attribute, std::uint32_t{1});
  return as_particle_record(record, dimension, weighting_power);
}

/// Makes the datasets of a species, which all have one length.
class ColumnMaker {
 public:
  ColumnMaker(std::int64_t count, bool may_shrink) : count_(count), may_shrink_(may_shrink) {}

  template <class T>
  [[nodiscard]] Hdf5Node add(const Hdf5Node& parent, const std::string& name, double unit = 1) const {
    return with_unit(parent.add_dataset<T>(name, {count_}, may_shrink_), unit);
  }

 private:
  std::int64_t count_;
  bool may_shrink_;
};

template <class Real>
void add_derived(const Hdf5Node& species, const Layout& layout, const ColumnMaker& columns) {
  if (layout.has_time) as_derived(columns.add<double>(species, time_name), dimension::time, 0);
  for (int n = 0; layout.has_markers && n < std::ssize(marker_names); ++n) {
    const bool is_energy = n == marker_energy;
    const bool has_unit = layout.marker_form.energy_unit != 0;
    const Hdf5Node record =
        columns.add<double>(species, marker_names.at(n), is_energy ? layout.marker_form.unit().joules : 1);
    as_derived(record,
               is_energy && has_unit            ? dimension::energy
               : n == marker_r || n == marker_z ? dimension::length
                                                : Dimension{},
               is_energy ? 1 : 0);
  }
  if (!layout.has_centres) return;
  const Hdf5Node centre = as_derived(species.add_group(centre_name), dimension::length, 0);
  for (int n = 0; n < centre_axes(layout); ++n) (void)columns.add<Real>(centre, letter(layout.axes.at(n)));
  as_derived(columns.add<Real>(species, moment_name), dimension::magnetic_moment, 1);
}

template <class Real>
Hdf5Node add_species(const Hdf5Node& iteration, const FileHeader& header, bool may_shrink) {
  Hdf5Node species = iteration.add_group("particles").add_group(header.species);
  const std::int64_t count = header.count;
  const ColumnMaker columns(count, may_shrink);
  const Hdf5Node position = as_particle_record(species.add_group("position"), dimension::length, 0);
  const Hdf5Node offset = as_particle_record(species.add_group("positionOffset"), dimension::length, 0);
  // The momentum is stored as u, in a unit that is the mass, so that it reads back exactly.
  const Hdf5Node motion = header.knows_species
                              ? as_particle_record(species.add_group("momentum"), dimension::momentum, 1)
                              : as_particle_record(species.add_group("velocity"), dimension::velocity, 0);
  if (header.velocity_delay != 0) motion.set("timeOffset", header.velocity_delay);
  const Layout& layout = header.layout;
  for (int n = 0; n < 3; ++n) {
    const std::string axis = letter(layout.axes.at(n));
    const auto add_to = [&](const Hdf5Node& record, double unit) {
      return n < 2 || layout.is_in_space ? columns.add<Real>(record, axis, unit)
                                         : columns.add<double>(record, axis, unit);
    };
    if (n < 2 || layout.has_normal_velocity) add_to(motion, header.knows_species ? header.mass : 1);
    if (n < 2 || layout.has_normal_position) {
      add_to(position, 1);
      add_constant(offset, axis, 0, count);
    }
  }
  if (header.knows_species) {
    as_particle_record(add_constant(species, "charge", header.charge, count), dimension::charge, 1);
    as_particle_record(add_constant(species, "mass", header.mass, count), dimension::mass, 1);
  }
  as_particle_record(layout.has_weight ? columns.add<double>(species, "weighting")
                                       : add_constant(species, "weighting", 1, count),
                     header.weight_dimension, 1, true);
  as_particle_record(layout.has_signed_ids ? columns.add<std::int64_t>(species, "id")
                                           : columns.add<std::uint64_t>(species, "id"),
                     {}, 0);
  as_particle_record(columns.add<std::uint8_t>(species, status_record), {}, 0);
  add_derived<Real>(species, layout, columns);
  return species;
}

void shrink_records(const Hdf5Node& node, std::int64_t rows) {
  if (node.is_dataset()) return node.shrink(rows);
  if (node.has_attribute("shape")) node.set("shape", std::vector{static_cast<std::uint64_t>(rows)});
  for (const std::string& child : node.children()) shrink_records(node[child], rows);
}

}  // namespace

template <class Real>
void write_rows(const Hdf5Node& species, std::int64_t first, const ParticleTable<Real>& table) {
  const Layout& layout = table.layout;
  const Hdf5Node position = species["position"];
  const Hdf5Node motion = species[species.has("momentum") ? "momentum" : "velocity"];
  const std::array axis{letter(layout.axes[0]), letter(layout.axes[1]), letter(layout.axes[2])};
  position[axis[0]].write<Real>(first, table.x);
  position[axis[1]].write<Real>(first, table.y);
  motion[axis[0]].write<Real>(first, table.vx);
  motion[axis[1]].write<Real>(first, table.vy);
  ParticleTable<Real>::with_normal(
      table, [&]<class T>(const std::vector<T>& places, const std::vector<T>& velocities) {
        if (layout.has_normal_position) position[axis[2]].write<T>(first, places);
        if (layout.has_normal_velocity) motion[axis[2]].write<T>(first, velocities);
      });
  if (layout.has_weight) species["weighting"].write<double>(first, table.weight);
  species["id"].write(first, table.id.size(),
                      layout.has_signed_ids ? value_type_of<std::int64_t>() : value_type_of<std::uint64_t>(),
                      table.id.data());
  species[status_record].write(first, table.status.size(), value_type_of<std::uint8_t>(),
                               table.status.data());
  // The samples of a trajectory have times, for which an iteration has no record.
  if (layout.has_time && species.has(time_name)) species[time_name].write<double>(first, table.time);
  for (int n = 0; n < centre_axes(layout); ++n)
    species[centre_name][axis.at(n)].write<Real>(first, table.centre.at(n));
  if (layout.has_centres) species[moment_name].write<Real>(first, table.moment);
  for (int n = 0; layout.has_markers && n < std::ssize(marker_names); ++n)
    species[marker_names.at(n)].write<double>(first, table.marker.at(n));
}

template <class Real>
void write_openpmd(const Hdf5Node& file, const FileHeader& header, const ParticleSource<Real>& source) {
  const Hdf5Node iteration = add_iteration(file, header);
  if (header.mesh != nullptr) add_mesh(iteration, *header.mesh);
  const Hdf5Node species = add_species<Real>(iteration, header, false);
  std::int64_t first = 0;
  source([&](const ParticleTable<Real>& table) {
    write_rows(species, first, table);
    first += table.size();
  });
  if (header.others) header.others->add_records(iteration, species);
}

template <class Real>
Hdf5Node begin_sample_table(const Hdf5Node& file, const FileHeader& header) {
  const Hdf5Node iteration = add_iteration(file, header);
  file.set(version_attribute, std::uint32_t{3});
  return add_species<Real>(iteration, header, true);
}

void end_sample_table(const Hdf5Node& file, const FileHeader& header, std::int64_t samples,
                      std::int64_t rows) {
  const Hdf5Node iteration = file["data"][std::to_string(header.iteration)];
  iteration.set(samples_attribute, value_type_of<std::int64_t>(), std::nullopt, &samples);
  if (rows < header.count) shrink_records(iteration["particles"], rows);
}

#define GYROPUSH_INSTANTIATE(Real)                                                              \
  template void write_rows(const Hdf5Node&, std::int64_t, const ParticleTable<Real>&);          \
  template void write_openpmd(const Hdf5Node&, const FileHeader&, const ParticleSource<Real>&); \
  template Hdf5Node begin_sample_table<Real>(const Hdf5Node&, const FileHeader&);
GYROPUSH_INSTANTIATE(float)
GYROPUSH_INSTANTIATE(double)
#undef GYROPUSH_INSTANTIATE

}  // namespace gyropush::io
