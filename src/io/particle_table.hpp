#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "gyropush/particles.hpp"

namespace gyropush::io {

/// The particles of a file.
template <class Real>
struct ParticleTable {
  std::vector<std::uint64_t> id;
  std::vector<Real> x;
  std::vector<Real> y;
  std::vector<Real> vx;
  std::vector<Real> vy;
  std::vector<Status> status;
  std::vector<double> weight;
  bool has_weight = false;
  bool has_signed_ids = false;  ///< If so, ids are the bits of signed numbers.
  std::vector<std::string> ignored_columns;

  [[nodiscard]] std::int64_t size() const { return std::ssize(x); }

  /// Table is this type, const or not.
  template <class Table, class Body>
  static void for_each_column(Table& table, Body body) {
    body(table.id);
    for (auto* column : {&table.x, &table.y, &table.vx, &table.vy}) body(*column);
    body(table.status);
    if (table.has_weight) body(table.weight);
  }

  void resize(std::int64_t count) {
    for_each_column(*this, [count](auto& column) { column.resize(count); });
  }

  ParticleView<Real> view() { return {size(), x.data(), y.data(), vx.data(), vy.data(), status.data()}; }
};

}  // namespace gyropush::io
