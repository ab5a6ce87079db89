#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "gyropush/field.hpp"
#include "gyropush/particles.hpp"

namespace gyropush {

/// One axis of a grid, on which node i lies at origin + i * spacing (m). A periodic axis has the period nodes
/// * spacing, so its last node does not repeat the first. A bounded axis ends at its last node, and absorbs
/// the particles that leave. Along an axis of one node the field does not change, and that axis has no ends.
struct GridAxis {
  std::int64_t nodes = 0;
  double origin = 0;
  double spacing = 1;
  bool periodic = false;
};

/// Where an array's samples lie relative to the nodes, in cells: 0 or 0.5 in each direction. Along a
/// bounded axis a staggered array may have one sample fewer than there are nodes.
struct Stagger {
  double x = 0;
  double y = 0;
  double z = 0;
};

/// What the numbers in a grid's arrays mean.
enum class GridValues : std::uint8_t {
  nodal,        ///< The spline goes through them. Bounded axes have not-a-knot ends.
  coefficients  ///< They multiply B-splines centred on the samples. A bounded axis needs degree / 2 more
                ///< at each end, rounded down.
};

/// The axes of a grid, and how its arrays lie on them. Set members by name, because later releases add more
/// at the end.
struct Grid {
  GridAxis x{};
  GridAxis y{};
  int degree = 5;  ///< 3, 5 or 7. Coefficients may also have 1 or 2, which are a PIC code's lower shapes.
  GridValues values = GridValues::nodal;
  Stagger potential_stagger{};
  Stagger ex_stagger{};  ///< {0.5, 0} on a Yee grid.
  Stagger ey_stagger{};  ///< {0, 0.5} on a Yee grid.
  GridAxis z{};          ///< With no nodes the grid is 2D.
  Stagger ez_stagger{};
  Stagger bx_stagger{};
  Stagger by_stagger{};
  Stagger bz_stagger{};
  /// If set, the grid is 2D and turned about the z axis. Its x is r and its y is z, and the components of a
  /// vector are along r, theta and z. If r starts at zero or at half a cell, the field is regular there.
  bool axisymmetric = false;
  int time_degree = 3;  ///< Between frames: 1, or 3 for the cubic through the nearest four.
  /// If set, the grid is 2D and lies in the x-z plane. Its y is z, and the components of a vector are along
  /// x, y and z. The field does not depend on y.
  bool xz_plane = false;
  /// If set, an array's degree is one lower along each axis in which it is staggered. This is the
  /// energy-conserving gather of a Yee grid. It is for coefficients, of degree 1, 2 or 3.
  bool galerkin = false;
};

/// The caller's array: sample (i, j, k) is data[i * x_stride + j * y_stride + k * z_stride].
template <class Real>
struct GridArray {
  const Real* data = nullptr;
  std::int64_t nx = 0;
  std::int64_t ny = 0;
  std::int64_t x_stride = 0;
  std::int64_t y_stride = 0;
  Memory memory = Memory::host;
  std::int64_t nz = 1;
  std::int64_t z_stride = 0;
};

/// Describes a contiguous 2D array in which x runs fastest, as in Fortran's `a(i, j)` or C's `a[j][i]`.
template <class Real>
GridArray<Real> x_fastest(const Real* data, std::int64_t nx, std::int64_t ny, Memory memory = Memory::host) {
  return {data, nx, ny, 1, nx, memory};
}

/// Describes a contiguous 2D array in which y runs fastest, as in C's `a[i][j]` or Fortran's `a(j, i)`.
template <class Real>
GridArray<Real> y_fastest(const Real* data, std::int64_t nx, std::int64_t ny, Memory memory = Memory::host) {
  return {data, nx, ny, ny, 1, memory};
}

/// Describes a contiguous 3D array in which x runs fastest, as in Fortran's `a(i, j, k)` or C's `a[k][j][i]`.
template <class Real>
GridArray<Real> x_fastest(const Real* data, std::int64_t nx, std::int64_t ny, std::int64_t nz,
                          Memory memory = Memory::host) {
  return {data, nx, ny, 1, nx, memory, nz, nx * ny};
}

/// Describes a contiguous 3D array in which z runs fastest, as in C's `a[i][j][k]` or Fortran's `a(k, j, i)`.
template <class Real>
GridArray<Real> z_fastest(const Real* data, std::int64_t nx, std::int64_t ny, std::int64_t nz,
                          Memory memory = Memory::host) {
  return {data, nx, ny, ny * nz, nz, memory, nz, 1};
}

namespace detail {
class GridSource;
struct GridState;
}  // namespace detail

/// A field of B-splines on a grid. It converts to a Field, which sees every later update.
///
///     auto field = GridField::potential({.x = {64, 0, dx, true}, .y = {32, 0, dy, true}});
///     field.update(x_fastest(phi, 64, 32));
///     pusher.push(particles, field, dt);
///
///     auto mirror = GridField::magnetic({.x = {nr, 0, dr}, .y = {nz, z0, dz}, .axisymmetric = true});
///     mirror.update(x_fastest(br, nr, nz), {}, x_fastest(bz, nr, nz));
class GridField {
 public:
  /// Makes a field whose array will be a potential (V) on this grid. It has no values until update() is
  /// called.
  static GridField potential(const Grid& grid);
  /// Makes a field whose arrays will be the components of E (V/m) on this grid.
  static GridField electric(const Grid& grid);
  /// Makes a field whose arrays will be the components of B (T) on this grid. With Dynamics::from_epsilon, B
  /// is these values divided by epsilon.
  static GridField magnetic(const Grid& grid);

  ///@{
  /// Takes new values of the potential (V). They may be in either memory, wherever the particles are, and the
  /// array is free on return. Wrong values, NaN among them, throw and leave the field as it was.
  ///
  /// A device array is read on `stream`, which the call waits for. No push of this field may be under way on
  /// another thread or stream.
  void update(const GridArray<double>& potential, Stream stream = nullptr);
  void update(const GridArray<float>& potential, Stream stream = nullptr);
  ///@}
  ///@{
  /// Takes new values of E (V/m) in the plane, by the same rules as for a potential.
  void update(const GridArray<double>& ex, const GridArray<double>& ey, Stream stream = nullptr);
  void update(const GridArray<float>& ex, const GridArray<float>& ey, Stream stream = nullptr);
  ///@}
  ///@{
  /// Takes new values of all three components of E (V/m) or B (T), by the same rules as for a potential. A
  /// component that is given as `{}` is zero, and costs nothing. For the last one write
  /// `GridArray<double>{}`, because bare braces there are a stream.
  void update(const GridArray<double>& x, const GridArray<double>& y, const GridArray<double>& z,
              Stream stream = nullptr);
  void update(const GridArray<float>& x, const GridArray<float>& y, const GridArray<float>& z,
              Stream stream = nullptr);
  ///@}

  ///@{
  /// Takes the arrays of update() as the values at one `time` (s). Frames may come in any order. The field
  /// then depends on t, and a push must stay between its first and last frames. A later update() makes it
  /// steady again.
  void add_frame(double time, const std::vector<GridArray<double>>& arrays, Stream stream = nullptr);
  void add_frame(double time, const std::vector<GridArray<float>>& arrays, Stream stream = nullptr);
  ///@}
  /// Frees the frames before the time `first` and after the time `last` (s).
  void keep_frames(double first, double last);

  /// Returns this as a Field, which can be pushed in or added to others.
  [[nodiscard]] const Field& field() const { return field_; }
  /// Lets this stand wherever a Field is wanted.
  operator const Field&() const { return field_; }  // NOLINT(google-explicit-constructor)

 private:
  template <class Real>
  friend class Coupling;
  friend class PicPusher;
  friend struct detail::GridState;

  explicit GridField(std::shared_ptr<detail::GridSource> source);

  std::shared_ptr<detail::GridSource> source_;
  Field field_;
};

}  // namespace gyropush
