// The caller's values at each particle, for either back end.
#pragma once

#include "base/motion.hpp"

namespace gyropush::detail {

template <class S>
struct Gathered {
  PointValues<Column<const S>> columns;  ///< Those that are null are zero.
  bool is_any;

  /// `particle` is its number among all of the push.
  [[nodiscard]] GYROPUSH_HOST_DEVICE PointValues<S> at(std::int64_t particle) const {
    const auto value = [&](const Column<const S>& column) {
      return column.data != nullptr ? column[particle] : 0;
    };
    const auto vector = [&](const Vector3<Column<const S>>& v) {
      return Vector3<S>{value(v.x), value(v.y), value(v.z)};
    };
    return {vector(columns.electric), vector(columns.magnetic)};
  }
};

}  // namespace gyropush::detail
