#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "io/mesh.hpp"
#include "io/openpmd.hpp"

namespace gyropush::io {
namespace {

Node choose_record(const Node& meshes, const std::string& wanted) {
  for (const std::string& name :
       wanted.empty() ? std::vector<std::string>{"phi", "potential", "E"} : std::vector{wanted}) {
    if (meshes.has(name)) return meshes[name];
  }
  meshes.fail("name the potential or E with --mesh; the file has " + listed(meshes.children()));
}

/// Which of a record's axes are x and y.
class Axes {
 public:
  explicit Axes(const Node& record) {
    const std::vector<std::string> labels = record.texts("axisLabels");
    if (record.text("geometry", "cartesian") != "cartesian") record.fail("its geometry is not cartesian");
    if (labels.size() != 2 || std::ranges::count(labels, "x") != 1 || std::ranges::count(labels, "y") != 1) {
      record.fail("gyropush needs the axes x and y, but they are " + listed(labels));
    }
    x_label_ = labels[0] == "x" ? 0 : 1;
    // In Fortran's order the attributes list the fastest axis first, and HDF5 always lists it last.
    x_is_fastest_ = (x_label_ == 1) == (record.text("dataOrder", "C") == "C");
  }

  [[nodiscard]] bool x_is_fastest() const { return x_is_fastest_; }
  [[nodiscard]] std::size_t label_of(int axis) const { return axis == 0 ? x_label_ : 1 - x_label_; }

  [[nodiscard]] std::array<double, 2> pair(const Node& node, const std::string& attribute) const {
    const std::vector<double> values = node.numbers(attribute);
    if (values.size() != 2) node.fail(fmt::format("{} has {} values for 2 axes", attribute, values.size()));
    return {values[label_of(0)], values[label_of(1)]};
  }

 private:
  std::size_t x_label_;
  bool x_is_fastest_;
};

Mesh::Array read_array(const Node& node, const Axes& axes) {
  const Component component(node);
  const std::vector<std::int64_t>& shape = component.shape();
  constexpr std::int64_t longest = std::int64_t{1} << 20U;
  if (shape.size() != 2 || std::max(shape[0], shape[1]) > longest)
    node.fail(fmt::format("it must have 2 dimensions, of at most {} each", longest));
  const std::vector<double> stored = component.values(0, shape[0] * shape[1]);
  Mesh::Array array{stored, shape[axes.x_is_fastest() ? 1 : 0], shape[axes.x_is_fastest() ? 0 : 1]};
  for (std::int64_t j = 0; j < array.ny; ++j) {
    for (std::int64_t i = 0; i < array.nx; ++i) {
      array.values[j * array.nx + i] =
          stored[axes.x_is_fastest() ? j * array.nx + i : i * array.ny + j] * component.unit();
    }
  }
  return array;
}

}  // namespace

Mesh read_mesh(const std::string& path, const std::string& name) {
  const Node meshes = Iteration(path, {}).group_of("meshes");
  const Node record = choose_record(meshes, name);
  const bool is_scalar = record.is_dataset() || record.has_attribute("value");
  const Axes axes(record);
  Mesh mesh;
  std::vector<std::array<double, 2>> places;
  for (const Node& node : is_scalar ? std::vector{record} : std::vector{record["x"], record["y"]}) {
    mesh.arrays.push_back(read_array(node, axes));
    // openPMD-api leaves a lone zero where no position was set.
    const bool is_on_nodes = !node.has_attribute("position") || node.numbers("position") == std::vector{0.0};
    places.push_back(is_on_nodes ? std::array{0.0, 0.0} : axes.pair(node, "position"));
  }

  const double unit = record.number("gridUnitSI", 1);
  const std::vector<std::string> boundaries =
      meshes.has_attribute("fieldBoundary") ? meshes.texts("fieldBoundary") : std::vector<std::string>(4);
  if (boundaries.size() != 4) meshes.fail("fieldBoundary does not have two entries for each axis");
  const std::array<double, 2> spacings = axes.pair(record, "gridSpacing");
  const std::array<double, 2> offsets = axes.pair(record, "gridGlobalOffset");
  for (const int n : {0, 1}) {
    // The nodes are where the lower of the components lies.
    const double shift = std::min(places.front()[n], places.back()[n]);
    for (auto& place : places) place[n] -= shift;
    const Mesh::Array& on_nodes = places.front()[n] == 0 ? mesh.arrays.front() : mesh.arrays.back();
    GridAxis& axis = n == 0 ? mesh.grid.x : mesh.grid.y;
    axis = {n == 0 ? on_nodes.nx : on_nodes.ny, (offsets[n] + shift * spacings[n]) * unit, spacings[n] * unit,
            boundaries[2 * axes.label_of(n)] == "periodic"};
  }
  mesh.grid.ex_stagger = {places.front()[0], places.front()[1]};
  mesh.grid.ey_stagger = {places.back()[0], places.back()[1]};
  return mesh;
}

}  // namespace gyropush::io
