#include "picture.hpp"

#include <stb/stb_image_write.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "simulation.hpp"

namespace pic {

void write_picture(const std::string& path, const Mesh& mesh, const std::vector<double>& coefficients) {
  constexpr int width = 512;
  const double pixel = mesh.nx * mesh.dx / width;
  const int height = std::max(1, static_cast<int>(std::lround(mesh.ny * mesh.dy / pixel)));
  std::vector<double> x;
  std::vector<double> y;
  for (int row = height - 1; row >= 0; --row) {
    for (int column = 0; column < width; ++column) {
      x.push_back((column + 0.5) * pixel);
      y.push_back((row + 0.5) * pixel);
    }
  }
  gyropush::GridField splines = make_splines(mesh);
  splines.update(gyropush::x_fastest(coefficients.data(), mesh.nx, mesh.ny));
  const std::vector<double> values = splines.field().potential_at(x, y);

  const double mean = std::accumulate(coefficients.begin(), coefficients.end(), 0.0) / mesh.nodes();
  const auto [least, most] = std::ranges::minmax(values);
  const double range = std::max({most - mean, mean - least, 1e-12 * std::abs(mean), 1e-300});
  constexpr std::array<double, 3> red{178, 24, 43};
  constexpr std::array<double, 3> blue{33, 102, 172};
  std::vector<unsigned char> pixels;
  for (const double value : values) {
    for (const double full : value > mean ? red : blue) {
      pixels.push_back(static_cast<unsigned char>(std::lerp(250, full, std::abs(value - mean) / range)));
    }
  }
  if (stbi_write_png(path.c_str(), width, height, 3, pixels.data(), 3 * width) == 0)
    throw gyropush::Error("cannot write " + path);
}

}  // namespace pic
