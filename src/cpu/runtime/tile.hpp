#pragma once

#include "classical/schemes.hpp"
#include "fields/field_source.hpp"
#include "gyropush/detail/monomials.hpp"
#include "gyropush/options.hpp"

namespace gyropush::detail {

/// The `excess` of a particle that a series engine gave up on.
inline constexpr int unsolved = -1;

/// As a stage of a classical method, this only places the first probe.
inline constexpr int before_first_stage = -1;

/// The particles that one thread is working on, with their jets and the step under way. Padding beyond
/// `count` has stopped, like a particle that is not finite.
template <class S>
struct alignas(64) Tile {
  using Row = Array<S, tile_size>;

  State<Row> state;
  Row status;
  State<Row> change;
  Row excess;
  Forecast<Row> forecast;
  Stages<Row> stages;
  Array<Row, 2 * planar_count(max_order - 1)> jets;
  int count;
};

/// Sums over the steps of a tile.
struct TileTally {
  std::int64_t particle_steps = 0;
  std::int64_t handed_over = 0;
  double worst_excess = 0;
};

}  // namespace gyropush::detail
