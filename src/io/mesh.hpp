#pragma once

#include <optional>
#include <string>
#include <vector>

#include "gyropush/grid.hpp"

namespace gyropush::io {

/// Nodal values in SI, with x running fastest.
struct Mesh {
  struct Array {
    std::vector<double> values;
    std::int64_t nx;
    std::int64_t ny;
  };

  Grid grid;
  std::vector<Array> arrays;  ///< The potential, or Ex and Ey.

  [[nodiscard]] bool is_potential() const { return arrays.size() == 1; }
};

/// From the last iteration of an openPMD file. With no name it looks for phi, potential and E.
Mesh read_mesh(const std::string& path, const std::string& name);

}  // namespace gyropush::io
