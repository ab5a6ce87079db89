// From the samples along one axis to the padded coefficients of their spline.
//
// Interpolation is a banded solve, whose inverse decays by about half with each node. So it is applied as
// that inverse, cut off below rounding: every coefficient is then a short sum of its own, with no recurrence
// to keep a GPU waiting.
#pragma once

#include <vector>

#include "gyropush/detail/config.hpp"
#include "gyropush/grid.hpp"

namespace gyropush::detail {

/// Output r is the sum over n < width of weights[rows[r].weights + n] times sample rows[r].first + n, where
/// samples past the last wrap round to the first.
struct FilterRow {
  int first;
  int weights;
};

struct FilterView {
  const FilterRow* rows;
  const double* weights;
  int outputs;
  int samples;
  int width;

  /// Calls add(sample, weight) for each term of an output.
  template <class Add>
  GYROPUSH_HOST_DEVICE void for_each_term(int output, Add add) const {
    const FilterRow row = rows[output];
    for (int n = 0, sample = row.first; n < width; ++n, sample = sample + 1 == samples ? 0 : sample + 1) {
      add(sample, weights[row.weights + n]);
    }
  }
};

struct LineFilter {
  std::vector<FilterRow> rows;
  std::vector<double> weights;
  int samples;
  int width;

  [[nodiscard]] FilterView view() const {
    return {rows.data(), weights.data(), static_cast<int>(rows.size()), samples, width};
  }
};

/// It has `degree` more outputs than the axis has cells.
LineFilter make_line_filter(int samples, bool periodic, int degree, GridValues values);

/// For nodal values along r, continued through the axis with this sign. Its first cell starts on the axis, or
/// if the samples are staggered, half a cell before.
LineFilter make_mirrored_filter(int samples, bool is_staggered, int sign, int degree);

}  // namespace gyropush::detail
