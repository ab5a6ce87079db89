#include <algorithm>
#include <cmath>

#include "files/mesh.hpp"

namespace gyropush::io {
namespace {

/// Of the cubic through the nearest samples along one axis.
struct CubicStencil {
  std::int64_t first = 0;
  std::vector<double> weights{1};
};

/// `place` is in cells from the first sample.
CubicStencil stencil_at(double place, std::int64_t samples) {
  const std::int64_t width = std::min<std::int64_t>(4, samples);
  const auto first =
      static_cast<std::int64_t>(std::clamp(std::floor(place) - 1, 0.0, static_cast<double>(samples - width)));
  CubicStencil stencil{first, std::vector<double>(width, 1)};
  for (std::int64_t a = 0; a < width; ++a) {
    for (std::int64_t b = 0; b < width; ++b) {
      if (b != a) stencil.weights[a] *= (place - static_cast<double>(first + b)) / static_cast<double>(a - b);
    }
  }
  return stencil;
}

/// For each sample of a fine array along each axis.
std::array<std::vector<CubicStencil>, 3> stencils_for(const Mesh& fine, const Mesh& coarse,
                                                      std::size_t array) {
  const auto along = [](const Stagger& stagger, int n) {
    return n == 0 ? stagger.x : n == 1 ? stagger.y : stagger.z;
  };
  std::array<std::vector<CubicStencil>, 3> stencils;
  for (int n = 0; n < 3; ++n) {
    stencils.at(n).resize(fine.arrays[array].shape.at(n));
    for (std::int64_t i = 0; n < fine.dimensions() && i < std::ssize(stencils.at(n)); ++i) {
      const double x = fine.axis(n).origin +
                       (static_cast<double>(i) + along(fine.stagger(array), n)) * fine.axis(n).spacing;
      stencils.at(n)[i] =
          stencil_at((x - coarse.axis(n).origin) / coarse.axis(n).spacing - along(coarse.stagger(array), n),
                     coarse.arrays[array].shape.at(n));
    }
  }
  return stencils;
}

double interpolated(const Mesh::Array& array, const CubicStencil& x, const CubicStencil& y,
                    const CubicStencil& z) {
  double sum = 0;
  for (std::int64_t k = 0; k < std::ssize(z.weights); ++k) {
    for (std::int64_t j = 0; j < std::ssize(y.weights); ++j) {
      for (std::int64_t i = 0; i < std::ssize(x.weights); ++i)
        sum += x.weights[i] * y.weights[j] * z.weights[k] * array.at({x.first + i, y.first + j, z.first + k});
    }
  }
  return sum;
}

}  // namespace

void fill_from_coarser(Mesh& fine, const Mesh& coarse) {
  std::vector<std::size_t> arrays;
  std::vector<std::array<std::vector<CubicStencil>, 3>> stencils;
  for (std::size_t n = 0; n < std::min(fine.arrays.size(), coarse.arrays.size()); ++n) {
    const Mesh::Array& array = fine.arrays[n];
    const bool is_constant = array.wide.size() + array.narrow.size() <= 1;
    if (is_constant || coarse.arrays[n].is_left_out()) continue;
    if (!arrays.empty() && array.shape != fine.arrays[arrays[0]].shape) continue;
    arrays.push_back(n);
    stencils.push_back(stencils_for(fine, coarse, n));
  }
  if (arrays.empty()) return;
  const Mesh::Array::Index shape = fine.arrays[arrays[0]].shape;
  for (std::int64_t node = 0; node < shape[0] * shape[1] * shape[2]; ++node) {
    const Mesh::Array::Index index{node % shape[0], node / shape[0] % shape[1], node / (shape[0] * shape[1])};
    if (std::ranges::any_of(arrays, [&](std::size_t n) { return fine.arrays[n].at(index) != 0; })) continue;
    for (std::size_t k = 0; k < arrays.size(); ++k) {
      const auto& [x, y, z] = stencils[k];
      const double value = interpolated(coarse.arrays[arrays[k]], x[index[0]], y[index[1]], z[index[2]]);
      Mesh::Array& array = fine.arrays[arrays[k]];
      if (array.narrow.empty()) {
        array.wide[array.place_of(index)] = value;
      } else {
        array.narrow[array.place_of(index)] = static_cast<float>(value);
      }
    }
  }
}

}  // namespace gyropush::io
