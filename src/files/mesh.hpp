#pragma once

#include <string>
#include <vector>

#include "files/openpmd.hpp"
#include "files/plane.hpp"
#include "gyropush/grid.hpp"

namespace gyropush::io {

/// Nodal values in SI, in the library's axes: those of its plane, or x, y and z, or r and z.
struct Mesh {
  /// The values stay in the file's order, and a large map in its precision, so that there is no second copy.
  struct Array {
    using Index = std::array<std::int64_t, 3>;

    std::vector<double> wide;
    std::vector<float> narrow;            ///< In the place of those.
    std::array<std::int64_t, 3> shape{};  ///< All zero for a component that is left out.
    std::array<std::int64_t, 3> strides{};
    std::int64_t first = 0;

    [[nodiscard]] bool is_left_out() const { return shape[0] == 0; }
    [[nodiscard]] bool is_zero() const;
    [[nodiscard]] std::int64_t lines_along(int axis) const {
      return shape[0] * shape[1] * shape[2] / shape.at(axis);
    }
    /// Sample `along` of one of those lines.
    [[nodiscard]] double at(int axis, std::int64_t along, std::int64_t line) const;
    [[nodiscard]] double at(const Index& index) const {
      return narrow.empty() ? wide[place_of(index)] : narrow[place_of(index)];
    }
    [[nodiscard]] std::int64_t place_of(const Index& index) const {
      return first + index[0] * strides[0] + index[1] * strides[1] + index[2] * strides[2];
    }
    /// Keeps this many samples along an axis, from `from` on.
    void crop(int axis, std::int64_t from, std::int64_t count);
  };

  Plane plane = Plane::xy;
  Grid grid;
  std::vector<Array> arrays;  ///< The potential, or Ex and Ey, or three components.
  /// Along these axes all samples are at the centres of cells, and the nodes are the cells' edges.
  std::array<bool, 3> is_cell_centred{};
  /// It is 1D. The grid has one node along another axis, and the components are x, y and z.
  bool is_line = false;
  bool is_from_warpx = false;

  [[nodiscard]] bool is_potential() const { return arrays.size() == 1; }
  [[nodiscard]] int dimensions() const { return grid.z.nodes > 0 ? 3 : 2; }
  [[nodiscard]] bool is_planar() const { return dimensions() == 2 && !grid.axisymmetric && !is_line; }
  [[nodiscard]] bool has_periodic_axis() const {
    return grid.x.periodic || grid.y.periodic || grid.z.periodic;
  }
  [[nodiscard]] GridAxis& axis(int n) { return n == 0 ? grid.x : n == 1 ? grid.y : grid.z; }
  [[nodiscard]] const GridAxis& axis(int n) const { return n == 0 ? grid.x : n == 1 ? grid.y : grid.z; }
  [[nodiscard]] std::string label(int n) const;
  [[nodiscard]] bool is_zero() const;
  [[nodiscard]] const Stagger& stagger(std::size_t array) const;
  void set_periodic(int n, bool is_periodic);
};

struct MeshChoice {
  std::string name;  ///< If it is empty: B, or else phi, potential or E.
  bool is_magnetic = false;
  bool with_normal = false;  ///< Whether E in a plane keeps its third component.
};

/// When the mesh was taken; none if the iteration does not have it.
std::optional<double> time_of_mesh(const Iteration& iteration, const MeshChoice& choice);

/// These two fail if it does not. The first reads no values.
bool is_planar_mesh(const Iteration& iteration, const MeshChoice& choice);
Mesh read_mesh(const Iteration& iteration, const MeshChoice& choice, Remarks& remarks);

/// WarpX writes a refined level over the whole box, with zeros outside its patches. This puts the values of
/// the level below there.
void fill_from_coarser(Mesh& fine, const Mesh& coarse);

/// Many tools end a periodic axis with a copy of its first node, which would make the period a cell too long.
std::array<bool, 3> find_repeated_nodes(Mesh& mesh, const std::string& file, Remarks& remarks);
void drop_last_nodes(Mesh& mesh, const std::array<bool, 3>& axes);

}  // namespace gyropush::io
