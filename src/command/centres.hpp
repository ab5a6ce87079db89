#pragma once

#include "files/particle_table.hpp"
#include "run/centres.hpp"

namespace gyropush::cli {

/// Fills in the guiding centres, if the table has columns for them.
template <class Real>
void find_centres(io::ParticleTable<Real>& table, double time, Pusher& pusher, const Field& field,
                  Memory memory) {
  if (!table.layout.has_centres) return;
  auto& [x, y, z] = table.centre;
  run::find_centres<Real>(
      pusher, table.view(), field, time,
      {x.data(), y.data(), table.layout.is_in_space ? z.data() : nullptr, table.moment.data()}, memory,
      nullptr);
}

}  // namespace gyropush::cli
