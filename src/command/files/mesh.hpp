#pragma once

#include <string>
#include <vector>

#include "command/files/openpmd.hpp"
#include "command/files/plane.hpp"
#include "gyropush/grid.hpp"

namespace gyropush::io {

/// Nodal values in SI, with x running fastest. Its x and y are the axes of its plane.
struct Mesh {
  struct Array {
    std::vector<double> values;
    std::int64_t nx;
    std::int64_t ny;

    [[nodiscard]] std::int64_t length(int axis) const { return axis == 0 ? nx : ny; }
    /// Sample `along` of the line `across`, for lines that run along this axis.
    [[nodiscard]] double at(int axis, std::int64_t along, std::int64_t across) const {
      return values[axis == 0 ? across * nx + along : along * nx + across];
    }
    /// Keeps this many samples along an axis, from `first` on.
    void crop(int axis, std::int64_t first, std::int64_t count);
  };

  Plane plane = Plane::xy;
  Grid grid;
  std::vector<Array> arrays;  ///< The potential, or Ex and Ey.

  [[nodiscard]] bool is_potential() const { return arrays.size() == 1; }
  [[nodiscard]] GridAxis& axis(int n) { return n == 0 ? grid.x : grid.y; }
};

/// With no name it looks for phi, potential and E.
Mesh read_mesh(const Iteration& iteration, const std::string& name, Remarks& remarks);

/// Many tools end a periodic axis with a copy of its first node, which would make the period a cell too long.
void drop_repeated_nodes(Mesh& mesh, const std::string& file, Remarks& remarks);

}  // namespace gyropush::io
