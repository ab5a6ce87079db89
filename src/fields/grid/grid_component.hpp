#pragma once

#include <array>
#include <map>
#include <string>

#include "fields/grid/coefficients.hpp"
#include "fields/grid/map.hpp"
#include "fields/grid/spline_fit.hpp"

namespace gyropush::detail {

inline int dimensions_of(const Grid& grid) { return grid.z.nodes != 0 ? 3 : 2; }
inline const GridAxis& axis_of(const Grid& grid, int n) { return n == 0 ? grid.x : n == 1 ? grid.y : grid.z; }
/// The field does not change along an axis of one node. Its spline is a periodic one, but no particle is
/// wrapped.
inline bool is_invariant(const GridAxis& axis) { return axis.nodes == 1; }
inline bool has_periodic_spline(const GridAxis& axis) { return axis.periodic || is_invariant(axis); }
inline char letter_of(const Grid& grid, int n) {
  return (grid.axisymmetric ? "rz?" : grid.xz_plane ? "xz?" : "xyz")[n];
}
/// Stencils have an even width, so a quadratic spline takes the cubic one.
inline int stencil_degree_of(const Grid& grid) { return grid.degree / 2 * 2 + 1; }

/// Whether the grid has no hole about the axis.
bool reaches_axis(const Grid& grid);

/// How one of a field's arrays becomes the coefficients of its spline, in the memory that it came from.
///
/// In 2D those are kept in double precision, and behind that in single. In 3D, where memory counts, they have
/// the precision of the array.
class GridComponent {
 public:
  /// `sign` is what it gets in its mirror image, across the axis of an axisymmetric grid.
  GridComponent(std::string name, const Grid& grid, const Stagger& stagger, int sign);

  [[nodiscard]] const std::string& name() const { return name_; }
  /// Of all its coefficients.
  [[nodiscard]] std::int64_t size() const;

  [[nodiscard]] std::size_t bytes(bool holds_single) const;

  /// That of the last array.
  [[nodiscard]] std::array<std::int64_t, 3> shape() const {
    return {filters_[0].samples, filters_[1].samples, filters_[2].samples};
  }
  void take_shape(const std::array<std::int64_t, 3>& lengths);

  /// Rejects an array that `fit` could not take.
  template <class S>
  void check(const GridArray<S>& samples, const SplineFitter<S>& fitter, Stream stream) const;

  /// Whether the last array had this shape.
  template <class S>
  [[nodiscard]] bool has_shape_of(const GridArray<S>& samples) const {
    return samples.nx == filters_[0].samples && samples.ny == filters_[1].samples &&
           (dimensions_of(grid_) == 2 || samples.nz == filters_[2].samples);
  }

  template <class S>
  void fit(const GridArray<S>& samples, Coefficients& coefficients, const SplineFitter<S>& fitter,
           Stream stream);

  /// Rejects a spacing of which this precision does not hold that many derivatives.
  template <class S>
  [[nodiscard]] SplineAxes<S> axes(int derivatives) const;

 private:
  /// What a fit needs in one memory.
  struct Workshop {
    std::unique_ptr<Buffer> scratch;
    std::vector<std::unique_ptr<Buffer>> tables;
    std::array<FilterView, 3> filters{};
  };

  [[nodiscard]] double first_sample(int axis) const;
  [[nodiscard]] int degree_along(int axis) const;
  [[nodiscard]] bool is_mirrored(int axis) const;
  [[nodiscard]] bool misses_axis() const { return first_sample(0) > grid_.x.spacing / 4; }
  Workshop& workshop_in(Memory memory, Stream stream);

  std::string name_;
  Grid grid_;
  std::array<double, 3> stagger_;
  int sign_;
  std::array<LineFilter, 3> filters_{};
  std::array<int, 3> cells_{};
  std::map<int, Workshop> workshops_;
};

}  // namespace gyropush::detail
