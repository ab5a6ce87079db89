#pragma once

#include <cstdint>
#include <memory>

#include "gyropush/field.hpp"
#include "gyropush/particles.hpp"

namespace gyropush {

/// Node i is at origin + i * spacing. A periodic axis has the period nodes * spacing, so its last node does
/// not repeat the first. A bounded one ends at its last node, and absorbs the particles that leave.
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
};

enum class GridValues : std::uint8_t {
  nodal,        ///< The spline goes through them. Bounded axes have not-a-knot ends.
  coefficients  ///< They multiply B-splines centred on the samples. A bounded axis needs (degree - 1) / 2
                ///< more at each end.
};

/// Set members by name: later releases add more at the end.
struct Grid {
  GridAxis x{};
  GridAxis y{};
  int degree = 5;  ///< 3, 5 or 7.
  GridValues values = GridValues::nodal;
  Stagger potential_stagger{};
  Stagger ex_stagger{};  ///< {0.5, 0} on a Yee grid.
  Stagger ey_stagger{};  ///< {0, 0.5} on a Yee grid.
};

/// The caller's array: sample (i, j) is data[i * x_stride + j * y_stride].
template <class Real>
struct GridArray {
  const Real* data = nullptr;
  std::int64_t nx = 0;
  std::int64_t ny = 0;
  std::int64_t x_stride = 0;
  std::int64_t y_stride = 0;
  Memory memory = Memory::host;
};

/// Fortran's a(i, j), or C's a[j][i].
template <class Real>
GridArray<Real> x_fastest(const Real* data, std::int64_t nx, std::int64_t ny, Memory memory = Memory::host) {
  return {data, nx, ny, 1, nx, memory};
}

/// C's a[i][j], or Fortran's a(j, i).
template <class Real>
GridArray<Real> y_fastest(const Real* data, std::int64_t nx, std::int64_t ny, Memory memory = Memory::host) {
  return {data, nx, ny, ny, 1, memory};
}

namespace detail {
class GridSource;
}

/// A field of B-splines on a grid. It converts to a Field, which sees every later update.
///
///     auto field = GridField::potential({.x = {64, 0, dx, true}, .y = {32, 0, dy, true}});
///     field.update(x_fastest(phi, 64, 32));
///     pusher.push(particles, field, dt);
class GridField {
 public:
  static GridField potential(const Grid& grid);
  static GridField electric(const Grid& grid);

  /// Takes new values, from either memory for particles in either memory; the arrays are free on return.
  /// Wrong ones, NaN among them, throw and leave the field as it was. Device arrays are read on `stream`,
  /// which the call waits for. No push of this field may be under way on another thread or stream.
  void update(const GridArray<double>& potential, Stream stream = nullptr);
  void update(const GridArray<float>& potential, Stream stream = nullptr);
  void update(const GridArray<double>& ex, const GridArray<double>& ey, Stream stream = nullptr);
  void update(const GridArray<float>& ex, const GridArray<float>& ey, Stream stream = nullptr);

  [[nodiscard]] const Field& field() const { return field_; }
  operator const Field&() const { return field_; }  // NOLINT(google-explicit-constructor)

 private:
  explicit GridField(std::shared_ptr<detail::GridSource> source);

  std::shared_ptr<detail::GridSource> source_;
  Field field_;
};

}  // namespace gyropush
