#include "fields/equilibrium/flux_surface.hpp"

#include <algorithm>
#include <numbers>

namespace gyropush::detail {
namespace {

double projection(PoloidalPoint a, PoloidalPoint b) { return a.real() * b.real() + a.imag() * b.imag(); }

PoloidalPoint gradient_at(const PsiFunction& psi, PoloidalPoint place) {
  const PsiSample found = psi(place.real(), place.imag());
  return {found.by_r, found.by_z};
}

/// `points` are half of the edge. An X-point is near the one at which the poloidal field is weakest.
XPointLine<double> x_point_near(std::span<const PoloidalPoint> points, const EquilibriumData& data,
                                const PsiFunction& psi, const FluxSurface& edge) {
  // A saddle deeper in the plasma is noise. Beyond one that is further out, psi is never the plasma's.
  constexpr double least_level = 0.995;
  constexpr double most_level = 1.5;
  const PoloidalPoint start =
      std::ranges::min(points, {}, [&](PoloidalPoint place) { return std::abs(gradient_at(psi, place)); });
  const std::optional<StationaryPoint> found = find_stationary_point(data, psi, start);
  if (!found || !found->is_saddle || found->level < least_level || found->level > most_level) return {};
  const bool faces_axis = projection(found->descent, magnetic_axis(data) - found->place) > 0;
  const PoloidalPoint inwards = faces_axis ? found->descent : -found->descent;
  const double offset = projection(inwards, found->place);
  const bool cuts_plasma = std::ranges::any_of(
      edge.points, [&](PoloidalPoint place) { return projection(inwards, place) < offset; });
  return cuts_plasma ? XPointLine<double>{} : XPointLine<double>{inwards.real(), inwards.imag(), offset};
}

}  // namespace

FluxSurface trace_surface(const EquilibriumData& data, const PsiFunction& psi, double level) {
  constexpr int rays = 256;
  constexpr int most_strides = 4096;
  constexpr int halvings = 10;
  const double longest =
      static_cast<double>(data.r.nodes) * data.r.spacing + static_cast<double>(data.z.nodes) * data.z.spacing;
  FluxSurface surface{{}, true};
  for (int ray = 0; ray < rays; ++ray) {
    const PoloidalPoint direction = std::polar(1.0, 2 * std::numbers::pi * ray / rays);
    const auto level_at = [&](double length) {
      const PoloidalPoint place = magnetic_axis(data) + length * direction;
      return normalised(psi(place.real(), place.imag()).value, data);
    };
    double length = 0;
    double stride = std::max(std::min(data.r.spacing, data.z.spacing) / 2, longest / most_strides);
    while (length < longest && level_at(length + stride) < level) length += stride;
    for (int n = 0; n < halvings; ++n) {
      stride /= 2;
      if (level_at(length + stride) < level) length += stride;
    }
    surface.points.push_back(magnetic_axis(data) + length * direction);
    surface.is_closed = surface.is_closed && level_at(length + stride) >= level;
  }
  return surface;
}

std::optional<StationaryPoint> find_stationary_point(const EquilibriumData& data, const PsiFunction& psi,
                                                     PoloidalPoint start) {
  constexpr int most_steps = 30;
  constexpr double cells_of_difference = 1e-3;
  constexpr double cells_of_convergence = 1e-9;
  const double cell = std::min(data.r.spacing, data.z.spacing);
  const double depth = data.psi_boundary - data.psi_axis;
  PoloidalPoint place = start;
  for (int n = 0; n < most_steps; ++n) {
    const auto change_along = [&](PoloidalPoint direction) {
      const PoloidalPoint step = direction * (cells_of_difference * cell);
      return (gradient_at(psi, place + step) - gradient_at(psi, place - step)) / (2 * std::abs(step) * depth);
    };
    const PoloidalPoint slope = gradient_at(psi, place) / depth;
    const PoloidalPoint along_r = change_along({1, 0});
    const double rr = along_r.real();
    const double rz = along_r.imag();
    const double zz = change_along({0, 1}).imag();
    const double determinant = rr * zz - rz * rz;
    const PoloidalPoint step =
        PoloidalPoint{zz * slope.real() - rz * slope.imag(), rr * slope.imag() - rz * slope.real()} /
        determinant;
    if (!std::isfinite(std::abs(step))) break;
    place -= step;
    if (std::abs(step) < cells_of_convergence * cell) {
      return StationaryPoint{place, normalised(psi(place.real(), place.imag()).value, data), determinant < 0,
                             std::polar(1.0, std::atan2(-2 * rz, zz - rr) / 2)};
    }
  }
  return std::nullopt;
}

Array<XPointLine<double>, 2> find_x_points(const EquilibriumData& data, const PsiFunction& psi,
                                           const FluxSurface& edge) {
  if (!edge.is_closed) return {};
  const std::span<const PoloidalPoint> points = edge.points;
  const std::size_t half = points.size() / 2;
  return {{x_point_near(points.subspan(half), data, psi, edge),
           x_point_near(points.first(half), data, psi, edge)}};
}

}  // namespace gyropush::detail
