#include "fields/equilibrium/outlines.hpp"

#include <algorithm>
#include <numbers>

#include "gyropush/detail/message.hpp"

namespace gyropush::detail {
namespace {

constexpr const char* way_out = "; give no_limiter to leave it out";

double signed_area(PoloidalPoint a, PoloidalPoint b) { return a.real() * b.imag() - a.imag() * b.real(); }

/// The sum of term(start, end) over the edges.
template <class Term>
double sum_over_edges(const Polygon& polygon, Term term) {
  double sum = 0;
  for (std::size_t n = 0; n < polygon.size(); ++n) sum += term(polygon[n], polygon[(n + 1) % polygon.size()]);
  return sum;
}

double area_of(const Polygon& polygon) { return std::abs(sum_over_edges(polygon, signed_area)) / 2; }

double perimeter_of(const Polygon& polygon) {
  return sum_over_edges(polygon, [](PoloidalPoint a, PoloidalPoint b) { return std::abs(b - a); });
}

long turns_about(const Polygon& polygon, PoloidalPoint centre) {
  const double angle = sum_over_edges(polygon, [&](PoloidalPoint a, PoloidalPoint b) {
    return std::arg((b - centre) * std::conj(a - centre));
  });
  return std::lround(std::abs(angle) / (2 * std::numbers::pi));
}

bool holds_plasma(const Polygon& limiter, const Polygon& plasma) {
  const auto crossings_with = [&](PoloidalPoint a, PoloidalPoint b) {
    return sum_over_edges(plasma, [&](PoloidalPoint c, PoloidalPoint d) {
      const bool crosses = signed_area(b - a, c - a) * signed_area(b - a, d - a) < 0 &&
                           signed_area(d - c, a - c) * signed_area(d - c, b - c) < 0;
      return crosses ? 1.0 : 0.0;
    });
  };
  return plasma.empty() ||
         (turns_about(limiter, plasma[0]) == 1 && sum_over_edges(limiter, crossings_with) == 0);
}

/// A contour ends where it comes back to its first point.
std::vector<Polygon> contours_of(const Polygon& points) {
  std::vector<Polygon> contours(1);
  for (std::size_t n = 0; n < points.size(); ++n) {
    if (n > 0 && points[n] == points[n - 1]) continue;
    if (contours.back().size() >= 3 && points[n] == contours.back().front()) {
      // One that is gone through again starts the next turn with this point.
      const bool is_repeated = n + 1 < points.size() && points[n + 1] == contours.back()[1];
      contours.emplace_back(is_repeated ? 1 : 0, points[n]);
    } else {
      contours.back().push_back(points[n]);
    }
  }
  std::erase_if(contours, [](const Polygon& contour) { return contour.size() < 3; });
  return contours;
}

/// Takes the steps of `settle_limiter`. Each says what it has changed.
class LimiterReading {
 public:
  LimiterReading(const EquilibriumData& data, const Polygon& plasma, double unit)
      : plasma_(&plasma), points_(without_padding(data.limiter, data)) {
    // The axis of a mirror machine is on the axis of symmetry, where a limiter has an edge.
    constexpr double cells_off_axis = 1e-3;
    centre_ = {std::max(data.r_axis, cells_off_axis * data.r.spacing), data.z_axis};
    if (points_.size() < data.limiter.r.size())
      changes_.push_back(concatenate("is padded with ", data.limiter.r.size() - points_.size(),
                                     " points at R = Z = 0, which are left out"));
    for (PoloidalPoint& point : points_) point *= unit;
    const std::size_t plain_changes = changes_.size();
    choose_contour();
    unwind();
    is_rearranged_ = changes_.size() > plain_changes;
    if (data.r_axis < data.r.spacing) close_along_axis();
  }

  [[nodiscard]] const Polygon& points() const { return points_; }
  [[nodiscard]] const std::vector<std::string>& changes() const { return changes_; }
  [[nodiscard]] bool is_rearranged() const { return is_rearranged_; }
  [[nodiscard]] long turns() const { return turns_about(points_, centre_); }
  [[nodiscard]] bool fits() const { return turns() == 1 && holds_plasma(points_, *plasma_); }

 private:
  void choose_contour() {
    std::vector<Polygon> contours = contours_of(points_);
    const std::size_t count = contours.size();
    // One outline may pass through its first point on the way.
    if (count < 2 || (points_.front() == points_.back() && fits())) return;
    std::erase_if(contours, [&](const Polygon& contour) { return turns_about(contour, centre_) != 1; });
    if (contours.empty()) return;
    points_ = std::ranges::min(contours, {}, [&](const Polygon& contour) {
      return std::pair{!holds_plasma(contour, *plasma_), area_of(contour)};
    });
    changes_.push_back(concatenate(
        "has ", count,
        " contours; the innermost that goes round the plasma is the wall, and the others are left out"));
  }

  void unwind() {
    // Turns that are not on one curve make a zigzag when their points are sorted, and that is longer.
    constexpr double most_lengthening = 1.1;
    const long windings = turns();
    if (windings < 2) return;
    Polygon sorted = points_;
    std::ranges::sort(sorted, {}, [&](PoloidalPoint point) { return std::arg(point - centre_); });
    if (perimeter_of(sorted) * static_cast<double>(windings) > most_lengthening * perimeter_of(points_))
      return;
    points_ = std::move(sorted);
    changes_.push_back(concatenate("goes round the plasma ", windings,
                                   " times, so its points are joined in the order of their angles"));
  }

  void close_along_axis() {
    if (points_.empty() || turns() != 0) return;
    points_.insert(points_.end(), {{0, points_.back().imag()}, {0, points_.front().imag()}});
    changes_.emplace_back(
        "is an open curve, so it is taken as a pipe about the axis, with a lid at each end");
  }

  const Polygon* plasma_;
  Polygon points_;
  PoloidalPoint centre_;
  std::vector<std::string> changes_;
  bool is_rearranged_ = false;
};

void check_points(const Outline& limiter) {
  const auto& [r, z] = limiter;
  if (r.size() != z.size()) reject("the limiter has ", r.size(), " values of R and ", z.size(), " of Z");
  for (std::size_t n = 0; n < r.size(); ++n) {
    if (!std::isfinite(r[n] + z[n]) || r[n] < 0)
      reject("point ", n, " of the limiter is at R = ", r[n], " and Z = ", z[n], way_out);
  }
}

/// Whether it is so much larger than the grid that it is hardly in metres.
bool dwarfs_grid(const Polygon& limiter, const EquilibriumData& data) {
  constexpr double most_grid_perimeters = 20;
  const double of_grid = 2 * (static_cast<double>(data.r.nodes) * data.r.spacing +
                              static_cast<double>(data.z.nodes) * data.z.spacing);
  return perimeter_of(limiter) > most_grid_perimeters * of_grid;
}

}  // namespace

Polygon without_padding(const Outline& outline, const EquilibriumData& data) {
  Polygon points;
  for (std::size_t n = 0; n < outline.r.size(); ++n) points.emplace_back(outline.r[n], outline.z[n]);
  // On a grid that reaches the axis of symmetry, an outline may truly begin and end at the origin.
  constexpr std::ptrdiff_t most_true_zeros = 2;
  const bool ends_twice = points.size() > 1 && points.back() == 0.0 && points[points.size() - 2] == 0.0;
  if (data.r.origin > data.r.spacing / 2 || ends_twice || std::ranges::count(points, 0.0) > most_true_zeros)
    std::erase(points, 0.0);
  return points;
}

Outline settle_limiter(const EquilibriumData& data, const Polygon& plasma,
                       std::vector<std::string>& findings) {
  check_points(data.limiter);
  LimiterReading reading(data, plasma, 1);
  if (contours_of(reading.points()).empty())
    reject("a limiter needs three points that differ, and this one has fewer", way_out);
  if (reading.turns() == 0 || dwarfs_grid(reading.points(), data)) {
    for (const auto& [unit, name] :
         {std::pair{0.001, "millimetres"}, {0.01, "centimetres"}, {0.0254, "inches"}}) {
      const LimiterReading scaled(data, plasma, unit);
      if (!scaled.fits()) continue;
      findings.push_back(
          concatenate("the limiter fits the plasma only if it is in ", name, ", and is taken so", way_out));
      reading = scaled;
      break;
    }
  }
  if (reading.turns() == 0) {
    reject("the magnetic axis, at R = ", data.r_axis, " and Z = ", data.z_axis, ", is outside the limiter",
           way_out);
  }
  if (reading.turns() > 1) {
    reject("the limiter goes round the magnetic axis ", reading.turns(),
           " times, and its contours cannot be told apart", way_out);
  }
  if (reading.is_rearranged() && !reading.fits())
    reject("the limiter is no single contour, and no part of it leaves the plasma free", way_out);
  for (const std::string& change : reading.changes()) findings.push_back("the limiter " + change + way_out);
  if (!reading.fits())
    findings.push_back(std::string("the limiter cuts through the plasma, and particles will stop there") +
                       way_out);

  Outline outline;
  for (const PoloidalPoint& point : reading.points()) {
    outline.r.push_back(point.real());
    outline.z.push_back(point.imag());
  }
  return outline;
}

}  // namespace gyropush::detail
