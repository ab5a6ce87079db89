// Where the columns of particles lie in one allocation.
#pragma once

#include "gyropush/particles.hpp"

namespace gyropush::detail {

/// Every column is aligned for coalesced access.
inline std::int64_t column_pitch(std::int64_t count) { return (count + 63) / 64 * 64; }

template <class Real>
std::size_t bytes_of_columns(std::int64_t count, bool with_time, bool with_z) {
  return static_cast<std::size_t>(column_pitch(count)) *
         ((with_z ? 6 : 4) * sizeof(Real) + sizeof(Status) + (with_time ? sizeof(double) : 0));
}

template <class Real>
ParticleView<Real> columns_at(Real* data, std::int64_t count, Memory memory, bool with_time, bool with_z) {
  const std::int64_t pitch = column_pitch(count);
  auto* const status = reinterpret_cast<Status*>(data + (with_z ? 6 : 4) * pitch);
  ParticleView<Real> view{count, data, data + pitch, data + 2 * pitch, data + 3 * pitch, status, memory};
  if (with_time) view.time = reinterpret_cast<double*>(status + pitch);
  if (with_z) {
    view.z = data + 4 * pitch;
    view.vz = data + 5 * pitch;
  }
  return view;
}

}  // namespace gyropush::detail
