#include "fields/grid/line_filter.hpp"

#include <Eigen/LU>
#include <algorithm>

#include "fields/grid/spline.hpp"

namespace gyropush::detail {
namespace {

using Matrix = Eigen::MatrixXd;

/// The inverse falls by 0.27, 0.43 and 0.54 a node for degrees 3, 5 and 7: below 1e-17 at this distance.
int reach_of(int degree) { return degree == 3 ? 30 : degree == 5 ? 47 : 64; }

int wrap(int index, int size) { return (index % size + size) % size; }

/// The padded coefficients in terms of those on the samples. Not-a-knot ends make the first cells one
/// polynomial, which is to say that differences of order degree + 1 vanish there.
Matrix padding(int samples, bool periodic, int degree) {
  const int margin = degree / 2;
  const int rows = samples + 2 * margin;
  Matrix padded = Matrix::Zero(rows, samples);
  for (int r = 0; r < rows; ++r) {
    if (periodic || (r >= margin && r < rows - margin)) padded(r, wrap(r - margin, samples)) = 1;
  }
  for (int r = margin - 1; r >= 0 && !periodic; --r) {
    for (int k = 1; k <= degree + 1; ++k) {
      const double weight = (k % 2 == 1 ? 1 : -1) * binomial(degree + 1, k);
      padded.row(r) += weight * padded.row(r + k);
      padded.row(rows - 1 - r) += weight * padded.row(rows - 1 - r - k);
    }
  }
  return padded;
}

/// The padded coefficients in terms of the samples.
Matrix interpolation(int samples, bool periodic, int degree) {
  const Matrix padded = padding(samples, periodic, degree);
  Matrix at_nodes = Matrix::Zero(samples, samples);
  for (int a = 0; a < degree; ++a) {
    at_nodes += padded.middleRows(a, samples) *
                (spline_weight(degree, a, 0) / static_cast<double>(factorial(degree)));
  }
  return padded * at_nodes.partialPivLu().inverse();
}

LineFilter copying_filter(int samples, bool periodic, int degree) {
  LineFilter filter{{}, {1}, samples, 1};
  for (int r = 0; r < samples + (periodic ? degree : 0); ++r) {
    filter.rows.push_back({periodic ? wrap(r - degree / 2, samples) : r, 0});
  }
  return filter;
}

LineFilter periodic_filter(int samples, int degree) {
  const int width = std::min(samples, 2 * reach_of(degree) + 1);
  const Eigen::RowVectorXd middle = interpolation(width, true, degree).row(degree / 2 + width / 2);
  LineFilter filter{{}, {middle.begin(), middle.end()}, samples, width};
  for (int r = 0; r < samples + degree; ++r)
    filter.rows.push_back({wrap(r - degree / 2 - width / 2, samples), 0});
  return filter;
}

/// A long axis has the ends of a short one, and that one's middle row in between.
LineFilter bounded_filter(int samples, int degree) {
  const int reach = reach_of(degree);
  const int margin = degree / 2;
  const int model_size = std::min(samples, 2 * reach + 3);
  const Matrix model = interpolation(model_size, false, degree);
  LineFilter filter{{}, {}, samples, model_size};
  for (int r = 0; r < model.rows(); ++r) {
    for (int n = 0; n < model_size; ++n) filter.weights.push_back(model(r, n));
  }
  for (int r = 0; r < samples + 2 * margin; ++r) {
    const int first = std::clamp(r - margin - model_size / 2, 0, samples - model_size);
    filter.rows.push_back({first, (r - first) * model_size});
  }
  return filter;
}

}  // namespace

LineFilter make_line_filter(int samples, bool periodic, int degree, GridValues values) {
  if (values == GridValues::coefficients) return copying_filter(samples, periodic, degree);
  return periodic ? periodic_filter(samples, degree) : bounded_filter(samples, degree);
}

LineFilter make_mirrored_filter(int samples, bool is_staggered, int sign, int degree) {
  const int images = is_staggered ? samples : samples - 1;
  const LineFilter whole = bounded_filter(images + samples, degree);
  LineFilter half{{}, whole.weights, samples, std::min(samples, whole.width)};
  for (int r = samples - 1; r < std::ssize(whole.rows); ++r) {
    const FilterRow row = whole.rows[r];
    if (row.first > images) {
      half.rows.push_back({row.first - images, row.weights});
      continue;
    }
    const auto start = static_cast<int>(half.weights.size());
    half.rows.push_back({0, start});
    half.weights.resize(start + half.width);
    whole.view().for_each_term(r, [&](int sample, double weight) {
      const bool is_on_axis = !is_staggered && sample == images;
      if (sample < images) half.weights.at(start + samples - 1 - sample) += sign * weight;
      if (sample >= images && !(is_on_axis && sign < 0)) half.weights.at(start + sample - images) += weight;
    });
  }
  return half;
}

}  // namespace gyropush::detail
