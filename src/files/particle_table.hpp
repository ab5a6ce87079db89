#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "files/marker_columns.hpp"
#include "files/plane.hpp"
#include "gyropush/detail/moving.hpp"

namespace gyropush::io {

using detail::is_moving;
using detail::is_on_time;

/// Which columns a table has, and what a file calls them.
struct Layout {
  Axes axes{0, 1, 2};  ///< Of the table's x, y and normal.
  bool has_normal_position = false;
  bool has_normal_velocity = false;
  bool has_weight = false;
  bool has_signed_ids = false;  ///< If so, ids are the bits of signed numbers.
  bool is_in_space = false;     ///< If so, the normal's columns are z and vz, which the library pushes.
  bool is_proper = false;       ///< If so, velocities are u = gamma v.
  bool was_proper = false;      ///< If so, they were u in the file that they came from.
  bool has_time = false;
  bool has_centres = false;
  bool has_markers = false;
  bool lacks_velocity = false;   ///< If so, it is still to be found from the markers.
  bool lacks_gyrophase = false;  ///< If so, those markers gave none.
  MarkerForm marker_form{};
};

/// The first so many of its axes have a coordinate of the guiding centre.
inline int centre_axes(const Layout& layout) { return !layout.has_centres ? 0 : layout.is_in_space ? 3 : 2; }

/// What gyropush's own outputs call the columns that a run derives.
inline constexpr const char* time_name = "time";
inline constexpr const char* centre_name = "centre";
inline constexpr const char* moment_name = "magnetic_moment";

/// What a push needs of a file's particles.
struct Wanted {
  Axes axes;
  bool in_space;
  double light_speed;  ///< If it is finite, velocities are wanted as u.
};

/// What a push needs or changes of the particles of a file. The rest is in OtherColumns.
template <class Real>
struct ParticleTable {
  Layout layout;
  std::vector<std::uint64_t> id;
  std::vector<Real> x;
  std::vector<Real> y;
  std::vector<Real> vx;
  std::vector<Real> vy;
  std::vector<Real> z;
  std::vector<Real> vz;
  std::vector<Status> status;
  std::vector<double> weight;
  std::vector<double> normal_position;
  std::vector<double> normal_velocity;
  std::vector<double> time;
  std::array<std::vector<Real>, 3> centre;
  std::vector<Real> moment;
  std::array<std::vector<double>, 6> marker;  ///< In m and radians, and in the form's unit of energy.

  [[nodiscard]] std::int64_t size() const { return std::ssize(x); }

  /// Table is this type, const or not.
  template <class Table, class Body>
  static void for_each_column(Table& table, Body body) {
    body(table.id);
    for (auto* column : {&table.x, &table.y, &table.vx, &table.vy}) body(*column);
    body(table.status);
    if (table.layout.has_weight) body(table.weight);
    if (table.layout.has_time) body(table.time);
    for (int n = 0; n < centre_axes(table.layout); ++n) body(table.centre.at(n));
    if (table.layout.has_centres) body(table.moment);
    for (std::size_t n = 0; table.layout.has_markers && n < table.marker.size(); ++n)
      body(table.marker.at(n));
    with_normal(table, [&](auto& position, auto& velocity) {
      if (table.layout.has_normal_position) body(position);
      if (table.layout.has_normal_velocity) body(velocity);
    });
  }

  /// Calls body(position, velocity) with the two columns along the normal.
  template <class Table, class Body>
  static auto with_normal(Table& table, Body body) {
    return table.layout.is_in_space ? body(table.z, table.vz)
                                    : body(table.normal_position, table.normal_velocity);
  }

  void resize(std::int64_t count) {
    for_each_column(*this, [count](auto& column) { column.resize(count); });
  }

  ParticleView<Real> view() {
    return {.count = size(),
            .x = x.data(),
            .y = y.data(),
            .vx = vx.data(),
            .vy = vy.data(),
            .status = status.data(),
            .z = z.data(),
            .vz = vz.data(),
            .proper_velocity = layout.is_proper};
  }

  /// In the table's axes. Without z and vz the last is zero.
  [[nodiscard]] std::array<double, 3> velocity(std::int64_t i) const {
    return {vx[i], vy[i], layout.is_in_space ? vz[i] : 0};
  }
};

/// Of the particles that have arrived. The others keep the time at which they stopped, which an inaccurate
/// one does at a wall or at the cap on work.
template <class Real>
void set_times(ParticleTable<Real>& table, double time) {
  for (std::int64_t i = 0; i < std::ssize(table.time); ++i) {
    const Status status = table.status[i];
    if (status == Status::ok || (status == Status::inaccurate && is_on_time(table.time[i], time)))
      table.time[i] = time;
  }
}

/// With times that are not known yet.
template <class Real>
void add_time_column(ParticleTable<Real>& table) {
  if (!table.layout.has_time) table.time.assign(table.size(), std::nan(""));
  table.layout.has_time = true;
}

/// Gives a table that was just read the columns and the kind of velocity that are wanted. What it lacks along
/// the normal is zero. Errors name the file.
template <class Real>
void conform(ParticleTable<Real>& table, const Wanted& wanted, const std::string& file);

/// dx/dt from u. What is not finite stays as it is.
std::array<double, 3> coordinate_velocity(const std::array<double, 3>& u, double light_speed);

}  // namespace gyropush::io
