#pragma once

#include <cstdint>
#include <vector>

#include "command/files/plane.hpp"
#include "gyropush/particles.hpp"

namespace gyropush::io {

inline bool is_moving(Status status) { return status == Status::ok || status == Status::inaccurate; }

/// Which columns a table has, and what a file calls them.
struct Layout {
  Axes axes{0, 1, 2};  ///< Of the table's x, y and normal.
  bool has_normal_position = false;
  bool has_normal_velocity = false;
  bool has_weight = false;
  bool has_signed_ids = false;  ///< If so, ids are the bits of signed numbers.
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
  std::vector<Status> status;
  std::vector<double> weight;
  std::vector<double> normal_position;
  std::vector<double> normal_velocity;

  [[nodiscard]] std::int64_t size() const { return std::ssize(x); }

  /// Table is this type, const or not.
  template <class Table, class Body>
  static void for_each_column(Table& table, Body body) {
    body(table.id);
    for (auto* column : {&table.x, &table.y, &table.vx, &table.vy}) body(*column);
    body(table.status);
    if (table.layout.has_weight) body(table.weight);
    if (table.layout.has_normal_position) body(table.normal_position);
    if (table.layout.has_normal_velocity) body(table.normal_velocity);
  }

  void resize(std::int64_t count) {
    for_each_column(*this, [count](auto& column) { column.resize(count); });
  }

  ParticleView<Real> view() { return {size(), x.data(), y.data(), vx.data(), vy.data(), status.data()}; }
};

}  // namespace gyropush::io
