#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

#include "command/files/mesh.hpp"

namespace gyropush::io {
namespace {

/// A mesh's components by their axis, or its only one under "". Smilei writes each as a mesh of its own.
struct Record {
  Node attributes;
  std::map<std::string, Node> components;
};

Record choose_record(const Node& meshes, const std::string& wanted) {
  for (const std::string& name :
       wanted.empty() ? std::vector<std::string>{"phi", "potential", "E"} : std::vector{wanted}) {
    const bool is_whole = meshes.has(name);
    if (is_whole && (meshes[name].is_dataset() || meshes[name].has_attribute("value")))
      return {meshes[name], {{"", meshes[name]}}};
    std::map<std::string, Node> components;
    for (int axis = 0; axis < 3; ++axis) {
      const Node parent = is_whole ? meshes[name] : meshes;
      const std::string child = is_whole ? letter(axis) : name + letter(axis);
      if (parent.has(child)) components.emplace(letter(axis), parent[child]);
    }
    if (is_whole) return {meshes[name], components};
    if (!components.empty()) return {components.begin()->second, components};
  }
  meshes.fail("name the potential or E with --mesh; the file has " + listed(meshes.children()));
}

/// A record's axes, which its attributes list in the order of its labels.
class Geometry {
 public:
  explicit Geometry(const Record& record) : labels_(record.attributes.texts("axisLabels")) {
    const Node& node = record.attributes;
    if (node.text("geometry", "cartesian") != "cartesian") node.fail("its geometry is not cartesian");
    std::vector<int> axes;
    for (int axis = 0; axis < 3; ++axis) {
      if (std::ranges::count(labels_, letter(axis)) == 1) axes.push_back(axis);
    }
    if (axes.size() < 2 || axes.size() != labels_.size() || record.components.empty())
      node.fail("gyropush needs two of the axes x, y and z, but they are " + listed(labels_));
    // In Fortran's order the attributes list the fastest axis first, and HDF5 always lists it last.
    is_reversed_ = node.text("dataOrder", "C") != "C";
    if (axes.size() == 2) {
      plane_ = plane_across(3 - axes[0] - axes[1]);
    } else {
      const Component any(record.components.begin()->second);
      plane_ = plane_across(std::ranges::min(axes, {}, [&](int axis) { return extent(any, axis).length; }));
    }
  }

  [[nodiscard]] Plane plane() const { return plane_; }
  [[nodiscard]] std::size_t size() const { return labels_.size(); }

  /// Where an attribute has the entry of the plane's n-th axis. Some codes go by x, y, z whatever the labels.
  [[nodiscard]] std::size_t entry_of(int n, bool by_alphabet = false) const {
    const std::string label = letter(axes_of(plane_).at(n));
    if (by_alphabet)
      return std::ranges::count_if(labels_, [&](const std::string& other) { return other < label; });
    return std::ranges::find(labels_, label) - labels_.begin();
  }

  [[nodiscard]] std::array<double, 2> pair(const Node& node, const std::string& attribute,
                                           bool by_alphabet = false) const {
    const std::vector<double> values = node.numbers(attribute);
    if (values.size() != size())
      node.fail(fmt::format("{} has {} values for {} axes", attribute, values.size(), size()));
    return {values[entry_of(0, by_alphabet)], values[entry_of(1, by_alphabet)]};
  }

  [[nodiscard]] Mesh::Array read(const Node& node) const {
    const Component component(node);
    const Axes axes = axes_of(plane_);
    const Extent x = extent(component, axes[0]);
    const Extent y = extent(component, axes[1]);
    const Extent normal = size() == 3 ? extent(component, axes[2]) : Extent{1, 0};
    const std::string too_thick = fmt::format(
        "it is 3D, with {} nodes along {}, and a push needs a mesh that is 2D or "
        "one cell thick",
        normal.length, letter(axes[2]));
    if (normal.length > 2) node.fail(too_thick);
    const std::int64_t count = x.length * y.length * normal.length;
    require_memory(node, 2.0 * sizeof(double) * static_cast<double>(count), fmt::format("{} nodes", count));
    const std::vector<double> stored = component.values(0, count);
    double largest = 0;
    double across = 0;
    Mesh::Array array{std::vector<double>(x.length * y.length), x.length, y.length};
    for (std::int64_t j = 0; j < array.ny; ++j) {
      for (std::int64_t i = 0; i < array.nx; ++i) {
        const double* const value = &stored[i * x.stride + j * y.stride];
        array.values[j * array.nx + i] = *value;
        largest = std::max(largest, std::abs(*value));
        across = std::max(across, std::abs(value[(normal.length - 1) * normal.stride] - *value));
      }
    }
    if (across > 1e-6 * largest) node.fail(too_thick + ", with the same values on both faces");
    return array;
  }

 private:
  struct Extent {
    std::int64_t length;
    std::int64_t stride;
  };

  [[nodiscard]] Extent extent(const Component& component, int axis) const {
    const std::vector<std::int64_t>& shape = component.shape();
    constexpr std::int64_t longest = std::int64_t{1} << 20U;
    if (shape.size() != size() || std::ranges::max(shape) > longest || std::ranges::min(shape) < 1)
      component.node().fail(fmt::format("it must have {} dimensions, of 1 to {} each", size(), longest));
    const std::size_t entry = std::ranges::find(labels_, letter(axis)) - labels_.begin();
    const std::size_t dimension = is_reversed_ ? size() - 1 - entry : entry;
    Extent found{shape[dimension], 1};
    for (std::size_t later = dimension + 1; later < size(); ++later) found.stride *= shape[later];
    return found;
  }

  std::vector<std::string> labels_;
  bool is_reversed_;
  Plane plane_;
};

using Place = std::array<double, 2>;

/// Where in a cell the samples of E's n-th component lie, or a potential's.
Place place_of(const Node& node, int n, const Geometry& geometry, const Iteration& iteration) {
  // openPMD-api leaves a lone zero where no position was set.
  if (!node.has_attribute("position") || node.numbers("position") == std::vector{0.0}) return {};
  const Place place = geometry.pair(node, "position");
  // PIConGPU lists it as x, y, z, against its own labels. On its Yee grid, E is staggered along itself.
  return iteration.is_written_by("picongpu") && place.at(n) == 0 ? geometry.pair(node, "position", true)
                                                                 : place;
}

void note_normal_field(const Record& record, const Geometry& geometry, const std::string& file,
                       Remarks& remarks) {
  const auto normal = record.components.find(letter(axes_of(geometry.plane())[2]));
  if (normal == record.components.end()) return;
  const Component component(normal->second);
  std::int64_t count = 1;
  if (component.node().is_dataset())
    count = std::reduce(component.shape().begin(), component.shape().end(), count, std::multiplies{});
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

}  // namespace

Mesh read_mesh(const Iteration& iteration, const std::string& name, Remarks& remarks) {
  const Node meshes = iteration.group_of("meshes");
  const Record record = choose_record(meshes, name);
  const bool is_scalar = record.components.contains("");
  require_dimension(record.attributes, is_scalar ? dimension::potential : dimension::electric_field);
  const Geometry geometry(record);
  Mesh mesh;
  mesh.plane = geometry.plane();
  std::vector<Place> places;
  for (int n = 0; n < (is_scalar ? 1 : 2); ++n) {
    const auto component = record.components.find(is_scalar ? "" : letter(axes_of(mesh.plane).at(n)));
    if (component == record.components.end())
      record.attributes.fail("E has no component along " + letter(axes_of(mesh.plane).at(n)));
    Mesh::Array& array = mesh.arrays.emplace_back(geometry.read(component->second));
    const Place& place = places.emplace_back(place_of(component->second, n, geometry, iteration));
    // Smilei's own writer, which also gives its patchSize, starts a staggered axis half a cell before the
    // box.
    for (const int axis : {0, 1}) {
      if (place.at(axis) == 0.5 && meshes.has_attribute("patchSize") && iteration.is_written_by("smilei"))
        array.crop(axis, 1, array.length(axis) - 1);
    }
  }
  note_normal_field(record, geometry, iteration.path(), remarks);

  const double unit = record.attributes.number("gridUnitSI", 1);
  const std::vector<std::string> boundaries = meshes.has_attribute("fieldBoundary")
                                                  ? meshes.texts("fieldBoundary")
                                                  : std::vector<std::string>(2 * geometry.size());
  if (boundaries.size() != 2 * geometry.size())
    meshes.fail("fieldBoundary does not have two entries for each axis");
  const Place spacings = geometry.pair(record.attributes, "gridSpacing");
  Place offsets = geometry.pair(record.attributes, "gridGlobalOffset");
  if (iteration.is_written_by("smilei") && mesh.plane != Plane::yz)
    offsets[0] += iteration.group().number("x_moved", 0);
  for (const int n : {0, 1}) {
    // The nodes are where the lower of the components lies.
    const double shift = std::min(places.front().at(n), places.back().at(n));
    for (Place& place : places) place.at(n) -= shift;
    const Mesh::Array& on_nodes = places.front().at(n) == 0 ? mesh.arrays.front() : mesh.arrays.back();
    // WarpX lists its boundaries as x, y, z, against its own labels.
    const std::size_t entry = geometry.entry_of(n, iteration.is_written_by("warpx"));
    mesh.axis(n) = {on_nodes.length(n), (offsets.at(n) + shift * spacings.at(n)) * unit,
                    spacings.at(n) * unit, boundaries[2 * entry] == "periodic"};
  }
  mesh.grid.ex_stagger = {places.front()[0], places.front()[1]};
  mesh.grid.ey_stagger = {places.back()[0], places.back()[1]};
  return mesh;
}

}  // namespace gyropush::io
