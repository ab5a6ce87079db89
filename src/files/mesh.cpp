#include "files/mesh.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace gyropush::io {
namespace {

/// In the order of their weight: one array whose ends differ settles it for all.
enum class Seam : std::uint8_t { uniform, flat, repeated, distinct };

Seam seam_of(const Mesh::Array& array, int axis) {
  const std::int64_t last = array.shape.at(axis) - 1;
  double size = 0;
  double variation = 0;
  double gap = 0;
  double slope = 0;
  double asymmetry = 0;
  double bend_if_distinct = 0;
  double bend_if_repeated = 0;
  for (std::int64_t line = 0; line < array.lines_along(axis); ++line) {
    const auto f = [&](std::int64_t n) { return array.at(axis, n, line); };
    for (std::int64_t n = 0; n <= last; ++n) {
      size = std::max(size, std::abs(f(n)));
      variation = std::max(variation, std::abs(f(n) - f(0)));
    }
    gap = std::max(gap, std::abs(f(last) - f(0)));
    slope = std::max({slope, std::abs(f(1) - f(0)), std::abs(f(last) - f(last - 1))});
    asymmetry = std::max(asymmetry, std::abs(f(last - 1) - f(1)));
    bend_if_distinct += std::abs(f(2) - 3 * f(1) + 2 * f(0));
    bend_if_repeated += std::abs(f(2) - 4 * f(1) + 3 * f(0));
  }
  if (variation <= 1e-12 * size) return Seam::uniform;
  if (std::max(slope, gap) <= 1e-6 * variation) return Seam::flat;
  if (gap > 1e-3 * slope) return Seam::distinct;
  // A field that is its own mirror image has equal ends either way. Take the reading that is smoother there.
  return asymmetry > 1e-3 * slope || bend_if_repeated < bend_if_distinct ? Seam::repeated : Seam::distinct;
}

}  // namespace

bool Mesh::Array::is_zero() const {
  const auto is_nought = [](double value) { return value == 0; };
  return std::ranges::all_of(wide, is_nought) && std::ranges::all_of(narrow, is_nought);
}

double Mesh::Array::at(int axis, std::int64_t along, std::int64_t line) const {
  const int next = (axis + 1) % 3;
  Index index{};
  index.at(axis) = along;
  index.at(next) = line % shape.at(next);
  index.at((axis + 2) % 3) = line / shape.at(next);
  return at(index);
}

void Mesh::Array::crop(int axis, std::int64_t from, std::int64_t count) {
  if (is_left_out()) return;
  first += from * strides.at(axis);
  shape.at(axis) = count;
}

std::string Mesh::label(int n) const {
  if (grid.axisymmetric) return n == 0 ? "r" : "z";
  return letter(axes_of(grid.xz_plane ? Plane::xz : plane).at(n));
}

bool Mesh::is_zero() const { return std::ranges::all_of(arrays, &Array::is_zero); }

const Stagger& Mesh::stagger(std::size_t array) const {
  return array == 0 ? grid.ex_stagger : array == 1 ? grid.ey_stagger : grid.ez_stagger;
}

void Mesh::set_periodic(int n, bool is_periodic) {
  // The last edge of a periodic axis is its first.
  if (is_cell_centred.at(n) && is_periodic != axis(n).periodic) axis(n).nodes += is_periodic ? -1 : 1;
  axis(n).periodic = is_periodic;
}

void drop_last_nodes(Mesh& mesh, const std::array<bool, 3>& axes) {
  for (int n = 0; n < 3; ++n) {
    if (!axes.at(n)) continue;
    const std::int64_t nodes = --mesh.axis(n).nodes;
    for (Mesh::Array& array : mesh.arrays) array.crop(n, 0, std::min(nodes, array.shape.at(n)));
  }
}

std::array<bool, 3> find_repeated_nodes(Mesh& mesh, const std::string& file, Remarks& remarks) {
  std::array<bool, 3> is_repeated{};
  for (int n = 0; n < mesh.dimensions(); ++n) {
    const GridAxis& axis = mesh.axis(n);
    if (!axis.periodic || axis.nodes < 4 || mesh.is_cell_centred.at(n)) continue;
    Seam seam = Seam::uniform;
    for (const Mesh::Array& array : mesh.arrays) {
      if (array.is_left_out()) continue;
      // Samples between the nodes, and one fewer than they, fill a period.
      seam = std::max(seam, array.shape.at(n) == axis.nodes       ? seam_of(array, n)
                            : array.shape.at(n) == axis.nodes - 1 ? Seam::repeated
                                                                  : Seam::distinct);
    }
    is_repeated.at(n) = seam == Seam::repeated;
    const std::string period =
        fmt::format("the period along {} is {:.9g}", mesh.label(n),
                    axis.spacing * static_cast<double>(axis.nodes - (is_repeated.at(n) ? 1 : 0)));
    if (seam == Seam::repeated)
      remarks.warnings.push_back(
          fmt::format("{}: the mesh's last node repeats its first, and is left out; {}", file, period));
    if (seam == Seam::flat) {
      remarks.notes.push_back(fmt::format(
          "{}: the mesh is flat at both ends; if its last node does not repeat its first, {}, as is assumed",
          file, period));
    }
  }
  return is_repeated;
}

}  // namespace gyropush::io
