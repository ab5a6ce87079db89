#include "files/mesh_geometry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace gyropush::io {
namespace {

constexpr std::int64_t longest_axis = std::int64_t{1} << 20U;

template <class T>
void read_scaled(const Node& node, std::int64_t count, double factor, std::vector<T>& values) {
  values.assign(node.is_dataset() ? count : 1, node.is_dataset() ? 0 : static_cast<T>(node.number("value")));
  if (node.is_dataset()) node.read<T>(0, values);
  for (T& value : values) value = static_cast<T>(value * factor);
}

}  // namespace

MeshGeometry::MeshGeometry(const Node& record, const Node& sample)
    : labels_(record.texts("axisLabels")),
      is_axisymmetric_(record.text("geometry", "cartesian") == "thetaMode"),
      // In Fortran's order the attributes list the fastest axis first, and HDF5 always lists it last.
      is_reversed_(record.text("dataOrder", "C") != "C") {
  if (!is_axisymmetric_ && record.text("geometry", "cartesian") != "cartesian")
    record.fail(
        fmt::format("its geometry is {}, and not cartesian or thetaMode", brief(record.text("geometry"))));
  for (const char axis : std::string_view(is_axisymmetric_ ? "rz" : "xyz")) {
    if (std::ranges::count(labels_, std::string{axis}) == 1) axes_.push_back({axis});
  }
  if (axes_.size() < (is_axisymmetric_ ? 2 : 1) || axes_.size() != labels_.size()) {
    record.fail(fmt::format("gyropush needs {}, but they are {}",
                            is_axisymmetric_ ? "the axes r and z" : "axes among x, y and z",
                            listed(labels_)));
  }
  if (axes_.size() == 3) {
    const Component any(sample);
    const auto thinnest = std::ranges::min_element(
        axes_, {}, [&](const std::string& axis) { return extent(any, axis).length; });
    if (extent(any, *thinnest).length <= 2) axes_.erase(thinnest);
  }
  if (is_line()) axes_ = {"x", axes_[0] == "z" ? "z" : "y"};
  if (is_planar()) plane_ = plane_across(3 - (axes_[0][0] - 'x') - (axes_[1][0] - 'x'));
}

std::string MeshGeometry::component_name(int n) const {
  return is_axisymmetric_ ? std::string{"rtz"[n]} : letter(axes_of(plane_).at(n));
}

std::size_t MeshGeometry::entry_of(int n, bool by_alphabet) const {
  const std::string& label = axes_.at(n);
  if (by_alphabet && !is_line())
    return std::ranges::count_if(labels_, [&](const std::string& other) { return other < label; });
  return std::ranges::find(labels_, label) - labels_.begin();
}

Place MeshGeometry::numbers(const Node& node, const std::string& attribute, bool by_alphabet) const {
  std::vector<double> values = node.numbers(attribute);
  if (is_axisymmetric_ && values.size() == 3) values.erase(values.begin());  // that of the modes
  if (values.size() != labels_.size())
    node.fail(fmt::format("{} has {} values for {} axes", attribute, values.size(), labels_.size()));
  Place place{};
  for (int n = 0; n < dimensions(); ++n) place.at(n) = has_axis(n) ? values[entry_of(n, by_alphabet)] : 0;
  return place;
}

bool MeshGeometry::has_shape(const Component& component) const {
  const std::size_t rank = component.shape().size();
  return rank == labels_.size() || (is_axisymmetric_ && rank == 3);
}

MeshGeometry::Extent MeshGeometry::extent(const Component& component, const std::string& label) const {
  const std::vector<std::int64_t>& shape = component.shape();
  if (!has_shape(component) || std::ranges::max(shape) > longest_axis || std::ranges::min(shape) < 1) {
    component.node().fail(fmt::format("it must have {} dimensions, of 1 to {} each",
                                      is_axisymmetric_ ? 3 : labels_.size(), longest_axis));
  }
  const std::size_t entry = std::ranges::find(labels_, label) - labels_.begin();
  if (entry == labels_.size()) return {1, 0};
  const std::size_t dimension =
      is_reversed_ ? shape.size() - 1 - entry : shape.size() - labels_.size() + entry;
  Extent found{shape[dimension], component.node().is_dataset() ? 1 : 0};
  for (std::size_t later = dimension + 1; later < shape.size(); ++later) found.stride *= shape[later];
  return found;
}

Mesh::Array MeshGeometry::read(const Component& component, double factor, bool in_single,
                               double& in_higher_modes) const {
  const Node& node = component.node();
  Mesh::Array array{{}, {}, {1, 1, 1}};
  for (int n = 0; n < dimensions(); ++n) {
    const Extent found = extent(component, axes_[n]);
    array.shape.at(n) = found.length;
    array.strides.at(n) = found.stride;
  }
  std::int64_t count = 1;
  for (const std::int64_t length : component.shape()) count *= length;
  // Three components, and their splines.
  require_memory(node, 6.0 * (in_single ? sizeof(float) : sizeof(double)) * static_cast<double>(count),
                 fmt::format("{} nodes", count));
  if (in_single) {
    read_scaled(node, count, factor * component.unit(), array.narrow);
  } else {
    read_scaled(node, count, factor * component.unit(), array.wide);
  }

  if (is_axisymmetric_) {
    for (std::int64_t n = array.shape[0] * array.shape[1]; n < std::ssize(array.wide); ++n)
      in_higher_modes = std::max(in_higher_modes, std::abs(array.wide[n]));
  } else if (labels_.size() > axes_.size()) {
    const std::string normal = letter(axes_of(plane_)[2]);
    const Extent across = extent(component, normal);
    Mesh::Array other_face = array;
    other_face.first += (across.length - 1) * across.stride;
    double largest = 0;
    double gap = 0;
    for (std::int64_t j = 0; j < array.shape[1]; ++j) {
      for (std::int64_t i = 0; i < array.shape[0]; ++i) {
        largest = std::max(largest, std::abs(array.at(0, i, j)));
        gap = std::max(gap, std::abs(other_face.at(0, i, j) - array.at(0, i, j)));
      }
    }
    if (across.length > 2 || gap > 1e-6 * largest) {
      node.fail(
          fmt::format("it has {} nodes along {}: too few for a spline in 3D, and it is not one cell thick "
                      "with the same values on both faces",
                      across.length, normal));
    }
  }
  return array;
}

}  // namespace gyropush::io
