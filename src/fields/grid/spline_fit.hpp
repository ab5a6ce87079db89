#pragma once

#include "fields/grid/line_filter.hpp"

namespace gyropush::detail {

/// Both filters applied to an array, all in one memory.
template <class S>
struct SplineFit {
  GridArray<S> samples;
  FilterView along_x;
  FilterView along_y;
  double* scratch;       ///< Of scratch_size().
  double* coefficients;  ///< As a Spline has them, and again in single precision.
  float* rounded;
};

/// Lines of the scratch are padded for the widest vectors.
inline std::int64_t scratch_pitch(std::int64_t length) { return (length + 31) / 32 * 32; }

inline std::int64_t scratch_size(const FilterView& along_x, const FilterView& along_y) {
  return 2 * scratch_pitch(along_x.outputs) * scratch_pitch(along_y.outputs);
}

/// A back end's part in an update. Both calls are complete on return.
template <class S>
class SplineFitter {
 public:
  /// The first sample that is not finite, as i + nx * j; or nx * ny if there is none.
  virtual std::int64_t find_nonfinite(const GridArray<S>& samples, Stream stream) const = 0;
  virtual void fit(const SplineFit<S>& fit, Stream stream) const = 0;

 protected:
  ~SplineFitter() = default;
};

}  // namespace gyropush::detail
