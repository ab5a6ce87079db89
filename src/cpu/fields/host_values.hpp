#pragma once

#include <algorithm>

#include "cpu/runtime/kernels.hpp"
#include "gyropush/field.hpp"

namespace gyropush::detail {

/// Calls use(i, values) for each point, where values are E and B, or the potential. With no z, that is zero.
template <class S, class Use>
void for_each_value(const PointField<S>& field, const Vector3<Column<const S>>& points, double time,
                    std::int64_t count, Use use) {
  constexpr int widest_batch = 64 / sizeof(S);
  const auto evaluate = cpu_kernels(Simd::automatic).in<S>().values;
  Samples<S> samples;
  for (std::int64_t first = 0; first < count; first += most_samples) {
    const auto here = static_cast<int>(std::min<std::int64_t>(most_samples, count - first));
    for (int i = 0; i < (here + widest_batch - 1) / widest_batch * widest_batch; ++i) {
      const std::int64_t from = first + std::min(i, here - 1);
      samples.row[0][i] = points.x[from];
      samples.row[1][i] = points.y[from];
      samples.row[2][i] = points.z.data != nullptr ? points.z[from] : 0;
      samples.row[3][i] = static_cast<S>(time);
    }
    evaluate(field, {}, samples, here);
    for (int i = 0; i < here; ++i)
      use(first + i, Column<const S>(&samples.row[first_output][i], sizeof(samples.row[0])));
  }
}

inline FieldValue value_at(const PointField<double>& field, const Vector3<double>& x, double time) {
  FieldValue found{};
  for_each_value<double>(field, {&x.x, &x.y, &x.z}, time, 1,
                         [&](std::int64_t /*i*/, Column<const double> value) {
                           found = {{value[0], value[1], value[2]}, {value[3], value[4], value[5]}};
                         });
  return found;
}

}  // namespace gyropush::detail
