// The axes of an openPMD mesh, and how its arrays lie in them.
#pragma once

#include "files/mesh.hpp"

namespace gyropush::io {

using Place = std::array<double, 3>;

/// A record's attributes list its axes in the order of its labels. Numbers of axes here are the library's.
class MeshGeometry {
 public:
  /// `sample` is one of the record's components.
  MeshGeometry(const Node& record, const Node& sample);

  [[nodiscard]] Plane plane() const { return plane_; }
  [[nodiscard]] int dimensions() const { return static_cast<int>(axes_.size()); }
  [[nodiscard]] bool is_axisymmetric() const { return is_axisymmetric_; }
  [[nodiscard]] bool is_planar() const { return dimensions() == 2 && !is_axisymmetric_ && !is_line(); }
  /// A 1D mesh is given a second axis, of one node.
  [[nodiscard]] bool is_line() const { return labels_.size() == 1; }
  [[nodiscard]] bool has_axis(int n) const { return entry_of(n) < labels_.size(); }
  [[nodiscard]] const std::string& label(int n) const { return axes_.at(n); }
  [[nodiscard]] std::size_t label_count() const { return labels_.size(); }
  /// Of a vector's n-th component.
  [[nodiscard]] std::string component_name(int n) const;

  /// Where an attribute has the entry of an axis. Some codes go by the alphabet, whatever the labels.
  [[nodiscard]] std::size_t entry_of(int n, bool by_alphabet = false) const;
  [[nodiscard]] Place numbers(const Node& node, const std::string& attribute, bool by_alphabet = false) const;

  /// Whether it has a shape that fits the labels.
  [[nodiscard]] bool has_shape(const Component& component) const;

  /// Times the factor. Of azimuthal modes it keeps the first, and gives the greatest value in the others.
  [[nodiscard]] Mesh::Array read(const Component& component, double factor, bool in_single,
                                 double& in_higher_modes) const;

 private:
  struct Extent {
    std::int64_t length;
    std::int64_t stride;
  };
  [[nodiscard]] Extent extent(const Component& component, const std::string& label) const;

  std::vector<std::string> labels_;
  std::vector<std::string> axes_;  // their labels
  bool is_axisymmetric_;
  bool is_reversed_;
  Plane plane_ = Plane::xy;
};

}  // namespace gyropush::io
