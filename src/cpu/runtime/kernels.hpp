// The vectorised work on a tile. The files named *.simd.cpp are built once for each instruction set.
#pragma once

#include "backend/backend.hpp"
#include "cpu/fields/samples.hpp"
#include "cpu/runtime/thread_progress.hpp"
#include "cpu/runtime/tile.hpp"
#include "fields/grid/line_filter.hpp"

namespace gyropush::detail {

/// Two matrices of the largest size, of the widest batch.
inline constexpr std::size_t squaring_scratch_bytes =
    std::size_t{2} * 64 * monomial_count(max_unrolled_degree) * monomial_count(max_unrolled_degree);

/// A tile of the caller's particles, for a method that wants values at points.
template <class S>
struct SpatialRun {
  ParticleView<S> particles;
  const PointField<S>* field;
  std::int64_t first;  ///< The index of its first particle in the push.
  std::int64_t steps;
  Array<Status, tile_size> status;
  ThreadProgress* progress;
  std::int64_t steps_taken = 0;
  Effort effort{};
};

/// The guiding-centre method takes this many particles at once, whose stages stay in the first-level cache.
inline constexpr int guiding_centre_group = 32;

/// One dt of some particles. Either all try a whole step, or all are cut and go on until that is settled.
template <class S>
struct GuidingCentreRun {
  ParticleView<S> particles;
  const PointField<S>* field;
  std::int64_t first;  ///< The index of the view's first particle in the push.
  const int* indices;
  int count;
  /// For each particle of the view, the pieces to try. Afterwards those to try next, or zero if it has
  /// arrived.
  std::uint8_t* pieces;
  std::int64_t pieces_taken = 0;
};

template <class S>
struct TileKernels {
  void (*expression_jets)(const Program& program, const JetRequest<S>& request);
  void (*spline_jets)(const SplineField<S>& field, const JetRequest<S>& request);
  /// The series engines return whether any particle is `unsolved`.
  bool (*action)(const LleeiPlan<S>& plan, Tile<S>& tile);
  bool (*split)(const LleeiPlan<S>& plan, Tile<S>& tile);
  void (*squaring)(int degree, const StepRules<S>& rules, Tile<S>& tile, void* scratch);
  void (*classical_stage)(const ClassicalPlan<S>& plan, int stage, Tile<S>& tile);
  /// Returns whether any particle is still moving.
  bool (*commit)(const StepRules<S>& rules, Tile<S>& tile, TileTally& tally);
  /// Of the last step, by the field that the jets now begin with.
  void (*review)(const TimeScale<S>& time, Tile<S>& tile, TileTally& tally);
  /// Wraps the points of the samples, and finds the field at them.
  void (*values)(const PointField<S>& field, const Vector3<Wall<S>>& walls, Samples<S>& samples, int count);
  void (*spatial_kicks)(const SpatialKickPlan<S>& plan, SpatialRun<S>& run);
  void (*adaptive_push)(const RingPlan<S>& plan, SpatialRun<S>& run);
  void (*find_centres)(const CentrePlan<S>& plan, SpatialRun<S>& run);
  void (*guiding_centre_steps)(const GuidingCentrePlan<S>& plan, GuidingCentreRun<S>& run);
};

struct CpuKernels {
  TileKernels<float> in_single;
  TileKernels<double> in_double;
  /// Combines whole lines of this pitch, which is a multiple of 32.
  void (*filter_lines)(const FilterView& filter, const double* in, double* out, std::int64_t pitch);

  template <class S>
  [[nodiscard]] const TileKernels<S>& in() const {
    if constexpr (is_single<S>) {
      return in_single;
    } else {
      return in_double;
    }
  }
};

/// Rejects an instruction set that was not built, or that this CPU lacks.
const CpuKernels& cpu_kernels(Simd simd);

}  // namespace gyropush::detail
