#pragma once

#include <algorithm>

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

/// One filter applied to the lines of a 3D array, which may also be its target.
template <class S>
struct LinePass {
  /// Along the lines, and in the two directions across them.
  using Strides = Array<std::int64_t, 3>;

  const S* from;
  Strides from_strides;
  S* to;
  Strides to_strides;
  std::int64_t lines_a_row;
  std::int64_t lines;
  FilterView filter;
  double* scratch;  ///< For twice lines_at_once() outputs.

  [[nodiscard]] GYROPUSH_HOST_DEVICE std::int64_t start_of(std::int64_t line, const Strides& strides) const {
    return line % lines_a_row * strides[1] + line / lines_a_row * strides[2];
  }
};

inline std::int64_t lines_at_once(const FilterView& filter) {
  return scratch_pitch(std::max(1, (1 << 20) / filter.outputs));
}

template <class S>
GYROPUSH_INLINE std::int64_t count_of(const GridArray<S>& samples) {
  return samples.nx * samples.ny * samples.nz;
}

/// Splines are linear in their coefficients, so this is a sum of fields. `to` may be among the terms.
template <class S>
struct CoefficientSum {
  static constexpr int most_terms = 3;

  Array<const S*, most_terms> terms;
  Array<double, most_terms> weights;
  int term_count;
  std::int64_t size;
  S* to;
  float* rounded;  ///< Null in 3D.

  GYROPUSH_HOST_DEVICE void find(std::int64_t i) const {
    double sum = 0;
    for (int n = 0; n < term_count; ++n) sum += weights[n] * terms[n][i];
    to[i] = static_cast<S>(sum);
    if (rounded != nullptr) rounded[i] = static_cast<float>(sum);
  }
};

/// A back end's part in an update. All calls are complete on return.
template <class S>
class SplineFitter {
 public:
  /// The first sample that is not finite, counted with x fastest; or their number if there is none.
  virtual std::int64_t find_nonfinite(const GridArray<S>& samples, Stream stream) const = 0;
  virtual void fit(const SplineFit<S>& fit, Stream stream) const = 0;
  virtual void filter(const LinePass<S>& pass, Stream stream) const = 0;
  virtual void add_up(const CoefficientSum<S>& sum, Stream stream) const = 0;

 protected:
  ~SplineFitter() = default;
};

}  // namespace gyropush::detail
