#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include "files/mesh_geometry.hpp"

namespace gyropush::io {
namespace {

/// A mesh's components by their axis, or its only one under "". Smilei writes each as a mesh of its own.
struct Record {
  std::string name;
  Node attributes;
  std::map<std::string, Node> components;

  [[nodiscard]] bool is_scalar() const { return components.contains(""); }

  [[nodiscard]] MeshGeometry geometry() const {
    if (components.empty()) attributes.fail("it has no component along x, y, z, r or t");
    const auto dataset =
        std::ranges::find_if(components, [](const auto& entry) { return entry.second.is_dataset(); });
    return {attributes, (dataset != components.end() ? dataset : components.begin())->second};
  }
};

std::optional<Record> find_record(const Node& meshes, const MeshChoice& choice) {
  using Names = std::vector<std::string>;
  for (const std::string& name : !choice.name.empty() ? Names{choice.name}
                                 : choice.is_magnetic ? Names{"B"}
                                                      : Names{"phi", "potential", "E"}) {
    const bool is_whole = meshes.has(name);
    if (is_whole && (meshes[name].is_dataset() || meshes[name].has_attribute("value")))
      return Record{name, meshes[name], {{"", meshes[name]}}};
    std::map<std::string, Node> components;
    for (const std::string axis : {"x", "y", "z", "r", "t"}) {
      const Node parent = is_whole ? meshes[name] : meshes;
      const std::string child = is_whole ? axis : name + axis;
      if (parent.has(child)) components.emplace(axis, parent[child]);
    }
    if (is_whole) return Record{name, meshes[name], components};
    if (!components.empty()) return Record{name, components.begin()->second, components};
  }
  return std::nullopt;
}

Record choose_record(const Iteration& iteration, const MeshChoice& choice) {
  const Node meshes = iteration.group_of("meshes");
  const std::optional<Record> record = find_record(meshes, choice);
  if (!record) {
    meshes.fail(fmt::format("name {}; the file has {}",
                            choice.is_magnetic ? "B with --magnetic-mesh" : "the potential or E with --mesh",
                            listed(meshes.children())));
  }
  // Its cylindrical and spherical runs in 1D call the radius x, and its cartesian ones run along z.
  if (iteration.is_written_by("warpx") &&
      record->attributes.texts("axisLabels") == std::vector<std::string>{"x"})
    record->attributes.fail(
        "it is from a run of WarpX along the radius alone, whose meshes gyropush does not read");
  if (choice.is_magnetic && record->is_scalar())
    record->attributes.fail("it is a scalar, and B has three components");
  require_dimension(record->attributes, choice.is_magnetic    ? dimension::magnetic_field
                                        : record->is_scalar() ? dimension::potential
                                                              : dimension::electric_field);
  return *record;
}

/// Where in a cell the samples of the n-th component lie, or a potential's.
Place place_of(const Node& node, int n, bool is_magnetic, const MeshGeometry& geometry,
               const Iteration& iteration) {
  // openPMD-api leaves a lone zero where no position was set.
  if (!node.has_attribute("position") || node.numbers("position") == std::vector{0.0}) return {};
  const Place place = geometry.numbers(node, "position");
  // PIConGPU lists it as x, y, z, against its own labels. On its Yee grid, E is staggered along itself and B
  // is not.
  const bool is_turned =
      iteration.is_written_by("picongpu") && !geometry.is_line() && (place.at(n) == 0) != is_magnetic;
  return is_turned ? geometry.numbers(node, "position", true) : place;
}

double largest_in(const Mesh::Array& array) {
  double largest = 0;
  for (std::int64_t line = 0; !array.is_left_out() && line < array.lines_along(0); ++line) {
    for (std::int64_t i = 0; i < array.shape[0]; ++i)
      largest = std::max(largest, std::abs(array.at(0, i, line)));
  }
  return largest;
}

void note_normal_field(const Record& record, const MeshGeometry& geometry, const std::string& file,
                       Remarks& remarks) {
  const auto normal = record.components.find(geometry.component_name(2));
  if (normal == record.components.end()) return;
  const Component component(normal->second);
  std::int64_t count = 1;
  for (const std::int64_t length : component.shape()) count *= component.node().is_dataset() ? length : 1;
  require_memory(component.node(), sizeof(double) * static_cast<double>(count),
                 fmt::format("{} nodes", count));
  double largest = 0;
  for (const double value : component.values(0, count)) largest = std::max(largest, std::abs(value));
  if (largest > 0) {
    remarks.warnings.push_back(
        fmt::format("{}: E along {} is up to {:.3g}, and is ignored: a planar push has no field along B",
                    file, normal->first, largest));
  }
}

/// Returns the place of each array in a cell.
std::vector<Place> read_arrays(const Record& record, const MeshGeometry& geometry, const MeshChoice& choice,
                               const Iteration& iteration, Mesh& mesh, Remarks& remarks) {
  const bool is_plain = geometry.is_planar() && !choice.is_magnetic && !choice.with_normal;
  const bool in_single =
      geometry.dimensions() == 3 &&
      std::ranges::all_of(record.components,
                          [](const auto& entry) {
                            return !entry.second.is_dataset() || entry.second.holds_single_precision();
                          }) &&
      std::ranges::any_of(record.components, [](const auto& entry) { return entry.second.is_dataset(); });
  // To the library the plane xz is a mirror image, in which B changes sign.
  const double factor = choice.is_magnetic ? handedness(geometry.plane()) : 1;
  const bool starts_early =
      iteration.group_of("meshes").has_attribute("patchSize") && iteration.is_written_by("smilei");
  std::vector<Place> places;
  std::vector<std::string> missing;
  double in_higher_modes = 0;
  for (int n = 0; n < (record.is_scalar() ? 1 : is_plain ? 2 : 3); ++n) {
    const auto found = record.components.find(record.is_scalar() ? "" : geometry.component_name(n));
    Mesh::Array& array = mesh.arrays.emplace_back();
    Place& place = places.emplace_back();
    if (found == record.components.end()) {
      if (is_plain) record.attributes.fail("E has no component along " + geometry.component_name(n));
      if (choice.is_magnetic || n < 2 || !geometry.is_planar()) missing.push_back(geometry.component_name(n));
      continue;
    }
    const Component component(found->second);
    const bool is_bare_zero =
        !found->second.is_dataset() && !geometry.has_shape(component) && found->second.number("value") == 0;
    if (is_bare_zero && !is_plain && !record.is_scalar()) continue;
    array = geometry.read(component, factor, in_single, in_higher_modes);
    place = place_of(found->second, n, choice.is_magnetic, geometry, iteration);
    // Smilei's own writer, which also gives its patchSize, starts a staggered axis half a cell before the
    // box.
    for (int axis = 0; axis < geometry.dimensions(); ++axis) {
      if (place.at(axis) == 0.5 && starts_early) array.crop(axis, 1, array.shape.at(axis) - 1);
    }
  }
  if (std::ranges::all_of(mesh.arrays, &Mesh::Array::is_left_out))
    record.attributes.fail("none of its components has a shape");

  if (is_plain) note_normal_field(record, geometry, iteration.path(), remarks);
  if (!missing.empty()) {
    remarks.warnings.push_back(fmt::format("{}: {} has no component along {}, which is taken as zero",
                                           iteration.path(), choice.is_magnetic ? "B" : "E",
                                           listed(missing, " or ")));
  }
  if (in_higher_modes > 0) {
    double largest = 0;
    for (const Mesh::Array& array : mesh.arrays) largest = std::max(largest, largest_in(array));
    remarks.warnings.push_back(
        fmt::format("{}: only the mode m = 0 is taken, which is up to {:.3g}; the others are up to {:.3g}, "
                    "and are ignored",
                    iteration.path(), largest, in_higher_modes));
  }
  return places;
}

/// Whether the box reaches half a cell beyond the samples along this axis, which have the `shift` in their
/// cells.
bool is_cell_centred(const Mesh& mesh, int n, const std::vector<Place>& places, double shift,
                     double first_edge) {
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (!mesh.arrays[k].is_left_out() && (places[k].at(n) != shift || mesh.arrays[k].shape.at(n) == 1))
      return false;
  }
  // Edges that begin within a cell of the axis of symmetry must begin on it.
  constexpr double rounding = 1e-6;
  return shift == 0.5 &&
         (mesh.label(n) != "r" || std::abs(first_edge) < rounding || first_edge > 1 - rounding);
}

/// The `places` become relative to the nodes.
void set_axes(const Record& record, const MeshGeometry& geometry, const Iteration& iteration,
              std::vector<Place>& places, Mesh& mesh) {
  const Node meshes = iteration.group_of("meshes");
  const double unit = record.attributes.number("gridUnitSI", 1);
  const std::vector<std::string> boundaries = meshes.has_attribute("fieldBoundary")
                                                  ? meshes.texts("fieldBoundary")
                                                  : std::vector<std::string>(2 * geometry.label_count());
  if (boundaries.size() != 2 * geometry.label_count())
    meshes.fail("fieldBoundary does not have two entries for each axis");
  const Place spacings = geometry.numbers(record.attributes, "gridSpacing");
  Place offsets = geometry.numbers(record.attributes, "gridGlobalOffset");
  if (iteration.is_written_by("smilei") && mesh.label(0) == "x")
    offsets[0] += iteration.group().number("x_moved", 0);
  for (int n = 0; n < geometry.dimensions(); ++n) {
    if (!geometry.has_axis(n)) {
      mesh.axis(n) = {1, 0, spacings.at(1 - n) * unit};
      continue;
    }
    // The nodes are the edges of the cells, or else where the lowest of the components lies.
    std::size_t lowest =
        std::ranges::find(mesh.arrays, false, &Mesh::Array::is_left_out) - mesh.arrays.begin();
    for (std::size_t k = lowest; k < places.size(); ++k) {
      if (!mesh.arrays[k].is_left_out() && places[k].at(n) < places[lowest].at(n)) lowest = k;
    }
    const bool is_centred = mesh.is_cell_centred.at(n) =
        is_cell_centred(mesh, n, places, places[lowest].at(n), offsets.at(n) / spacings.at(n));
    const double shift = is_centred ? 0 : places[lowest].at(n);
    for (std::size_t k = 0; k < places.size(); ++k)
      places[k].at(n) -= mesh.arrays[k].is_left_out() ? 0 : shift;
    // WarpX lists its boundaries as x, y, z, against its own labels.
    const std::size_t entry = geometry.entry_of(n, iteration.is_written_by("warpx"));
    mesh.axis(n) = {mesh.arrays[lowest].shape.at(n) + (is_centred ? 1 : 0),
                    (offsets.at(n) + shift * spacings.at(n)) * unit, spacings.at(n) * unit};
    mesh.set_periodic(n, boundaries[2 * entry] == "periodic" && mesh.label(n) != "r");
  }
}

Mesh read_level(const Iteration& iteration, const Record& record, const MeshChoice& choice,
                Remarks& remarks) {
  const MeshGeometry geometry = record.geometry();
  Mesh mesh{.plane = geometry.plane(),
            .grid = {.axisymmetric = geometry.is_axisymmetric(),
                     .xz_plane = geometry.is_line() && geometry.label(1) == "z"},
            .arrays = {},
            .is_line = geometry.is_line(),
            .is_from_warpx = iteration.is_written_by("warpx")};
  std::vector<Place> places = read_arrays(record, geometry, choice, iteration, mesh, remarks);
  set_axes(record, geometry, iteration, places, mesh);
  places.resize(3);
  const auto stagger = [&](int k) { return std::make_from_tuple<Stagger>(places[k]); };
  mesh.grid.ex_stagger = mesh.grid.bx_stagger = mesh.grid.potential_stagger = stagger(0);
  mesh.grid.ey_stagger = mesh.grid.by_stagger = stagger(1);
  mesh.grid.ez_stagger = mesh.grid.bz_stagger = stagger(2);
  return mesh;
}

/// WarpX calls the refined levels of E E_lvl1, E_lvl2 and so on.
struct RefinementLevel {
  std::string base;
  int number = 0;

  explicit RefinementLevel(const std::string& name) : base(name) {
    const std::size_t at = name.rfind(mark);
    if (at == std::string::npos) return;
    const char* const last = name.data() + name.size();
    if (std::from_chars(name.data() + at + mark.size(), last, number).ptr == last) base.erase(at);
    if (base == name) number = 0;
  }

  [[nodiscard]] std::string name(int level) const {
    return level == 0 ? base : fmt::format("{}{}{}", base, mark, level);
  }

  static constexpr std::string_view mark = "_lvl";
};

}  // namespace

std::optional<double> time_of_mesh(const Iteration& iteration, const MeshChoice& choice) {
  if (!iteration.has_group_of("meshes")) return std::nullopt;
  const std::optional<Record> record = find_record(iteration.group_of("meshes"), choice);
  if (!record) return std::nullopt;
  return iteration.time() + record->attributes.number("timeOffset", 0) * iteration.time_unit();
}

bool is_planar_mesh(const Iteration& iteration, const MeshChoice& choice) {
  return choose_record(iteration, choice).geometry().is_planar();
}

Mesh read_mesh(const Iteration& iteration, const MeshChoice& choice, Remarks& remarks) {
  const Node meshes = iteration.group_of("meshes");
  const Record record = choose_record(iteration, choice);
  const RefinementLevel level(record.name);
  int finest = level.number;
  while (meshes.has(level.name(finest + 1))) ++finest;
  if (finest > level.number) {
    remarks.warnings.push_back(
        fmt::format("{0}: {1} is taken, and its refined level {2} is passed over; {3} {2} takes that where "
                    "it has patches, and {1} elsewhere",
                    iteration.path(), record.name, level.name(finest),
                    choice.is_magnetic ? "--magnetic-mesh" : "--mesh"));
  }
  if (level.number <= 0 || !meshes.has(level.base)) return read_level(iteration, record, choice, remarks);

  Mesh mesh;
  for (int number = 0; number <= level.number; ++number) {
    MeshChoice of_level = choice;
    of_level.name = level.name(number);
    Remarks repeated;
    Mesh finer =
        read_level(iteration, choose_record(iteration, of_level), of_level, number > 0 ? repeated : remarks);
    if (number > 0) fill_from_coarser(finer, mesh);
    mesh = std::move(finer);
  }
  return mesh;
}

}  // namespace gyropush::io
