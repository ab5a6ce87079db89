#include "fields/equilibrium/equilibrium_source.hpp"

#include "fields/equilibrium/outlines.hpp"
#include "fields/equilibrium/psi_checks.hpp"
#include "fields/grid/map_values.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::detail {
namespace {

/// It is fitted as a plain array, since psi has no use for an image across the axis.
Grid grid_of(const EquilibriumData& data) {
  if (data.r.periodic || data.z.periodic) reject("the axes of an equilibrium cannot be periodic");
  if (is_invariant(data.r) || is_invariant(data.z))
    reject("the grid is too small: it has one node along R or Z");
  if (data.r.origin < 0) reject("R starts at ", data.r.origin, ", before the axis of symmetry");
  return {.x = data.r, .y = data.z, .degree = data.degree};
}

void check_data(const EquilibriumData& data) {
  if (std::ssize(data.psi) != data.r.nodes * data.z.nodes)
    reject("psi has ", data.psi.size(), " values, but the grid has ", data.r.nodes, " by ", data.z.nodes,
           " nodes");
  if (data.f.empty()) reject("f has no values");
  for (const double value : data.f) require_finite(value, "f");
  for (const auto& [value, name] : {std::pair{data.psi_axis, "psi_axis"},
                                    {data.psi_boundary, "psi_boundary"},
                                    {data.r_axis, "r_axis"},
                                    {data.z_axis, "z_axis"},
                                    {data.current, "the plasma current"}}) {
    require_finite(value, name);
  }
  if (data.psi_axis == data.psi_boundary) reject("psi is the same on the axis and on the boundary");
  if (data.boundary.r.size() != data.boundary.z.size())
    reject("the boundary has ", data.boundary.r.size(), " values of R and ", data.boundary.z.size(), " of Z");
}

/// Of F less its last value, by the highest degree that its length allows.
std::vector<ProfilePiece<double>> pieces_of(const std::vector<double>& f, int most_degree) {
  const auto count = static_cast<int>(f.size());
  const int degree = std::min(most_degree, count > 5 ? 5 : count > 3 ? 3 : 1);
  std::vector<double> coefficients(std::max(count, 2) + degree - 1);
  if (degree == 1) {
    std::ranges::transform(f, coefficients.begin(), [&](double value) { return value - f.back(); });
  } else {
    const LineFilter filter = make_line_filter(count, false, degree, GridValues::nodal);
    for (int n = 0; n < std::ssize(coefficients); ++n)
      filter.view().for_each_term(
          n, [&](int i, double weight) { coefficients[n] += weight * (f[i] - f.back()); });
  }
  std::vector<ProfilePiece<double>> pieces(coefficients.size() - degree);
  for (std::size_t n = 0; n < pieces.size(); ++n) {
    for (int power = 0; power <= degree; ++power) {
      for (int a = 0; a <= degree; ++a)
        pieces[n][power] += coefficients[n + a] * spline_weight(degree, a, power) / factorial(degree);
    }
  }
  return pieces;
}

/// One that holds NaN is no outline.
Polygon outline_of_plasma(const EquilibriumData& data, std::vector<std::string>& doubts) {
  Polygon points = without_padding(data.boundary, data);
  if (std::ranges::any_of(points, [](PoloidalPoint point) { return !std::isfinite(std::abs(point)); })) {
    doubts.emplace_back("the plasma's outline holds NaN or infinity, and is not used");
    return {};
  }
  return points.size() < 3 ? Polygon{} : points;
}

/// Stretched about the magnetic axis. Of many points it keeps enough to show the shape.
Polygon scaled_about_axis(const Polygon& points, double factor, const EquilibriumData& data) {
  constexpr std::size_t enough = 512;
  Polygon scaled;
  for (std::size_t n = 0; n < points.size(); n += 1 + points.size() / enough)
    scaled.push_back(magnetic_axis(data) + factor * (points[n] - magnetic_axis(data)));
  return scaled;
}

/// An outline that does not even go round the axis says nothing.
Array<PlasmaSpan<double>, 2> spans_of(const Polygon& outline, PoloidalPoint axis) {
  const auto span = [&](auto coordinate) {
    const auto [lower, upper] = std::ranges::minmax(outline, {}, coordinate);
    const double least = coordinate(lower);
    const double most = coordinate(upper);
    return least < coordinate(axis) && coordinate(axis) < most
               ? PlasmaSpan<double>{(least + most) / 2, 2 / (most - least)}
               : PlasmaSpan<double>{};
  };
  if (outline.empty()) return {};
  return {{span([](PoloidalPoint point) { return point.real(); }),
           span([](PoloidalPoint point) { return point.imag(); })}};
}

/// What a limiter should leave free. With no outline, the data do not say how far the plasma truly reaches,
/// so it is only the core.
Polygon plasma_within_limiter(const EquilibriumData& data, const PsiFunction& psi, const Polygon& outline) {
  // A limited plasma touches its limiter, and both are only polygons.
  constexpr double share_of_outline = 0.95;
  constexpr double core_level = 0.5;
  if (!outline.empty()) return scaled_about_axis(outline, share_of_outline, data);
  FluxSurface core = trace_surface(data, psi, core_level);
  return core.is_closed ? std::move(core.points) : Polygon{};
}

}  // namespace

EquilibriumSource::EquilibriumSource(const EquilibriumData& data, GridSource::FitterFor<double> fitter_for)
    : psi_(grid_of(data), MapContent::potential) {
  check_data(data);
  const auto bad =
      std::ranges::find_if(data.psi, [](double value) { return !std::isfinite(value); }) - data.psi.begin();
  if (bad < std::ssize(data.psi))
    reject("psi holds NaN or infinity at (", bad % data.r.nodes, ", ", bad / data.r.nodes,
           "), counted from 0");
  const GridArray<double> samples = x_fastest(data.psi.data(), data.r.nodes, data.z.nodes);
  psi_.update<double>({}, {&samples, 1}, fitter_for, nullptr);
  flux_.psi = psi_.map<double>(Memory::host, nullptr);

  const PsiFunction psi = [this](double r, double z) { return psi_at(r, z); };
  std::vector<std::string> doubts = data.remarks;
  Polygon outline = outline_of_plasma(data, doubts);
  std::ranges::move(check_psi(data, psi, outline), std::back_inserter(doubts));
  const FluxSurface edge = trace_surface(data, psi, edge_level);
  convention_ = settle_convention(data, psi, edge);

  pieces_ = pieces_of(data.f, data.degree);
  flux_.psi_axis = data.psi_axis;
  flux_.pieces_per_psi = static_cast<double>(pieces_.size()) / (data.psi_boundary - data.psi_axis);
  flux_.vacuum_f = data.f.back();
  flux_.plasma = spans_of(outline, magnetic_axis(data));
  flux_.x_points = find_x_points(data, psi, edge);
  if (flux_.plasma[0].per_half_width == 0 || flux_.plasma[1].per_half_width == 0) {
    // The boundary lies a little beyond the edge, and most so at an X-point.
    constexpr double margin = 1.15;
    outline.clear();
    if (edge.is_closed)
      flux_.plasma = spans_of(scaled_about_axis(edge.points, margin, data), magnetic_axis(data));
  }

  if (!data.limiter.r.empty() || !data.limiter.z.empty())
    limiter_ = settle_limiter(data, plasma_within_limiter(data, psi, outline), doubts);
  std::ranges::move(doubts, std::back_inserter(convention_.findings));
}

PsiSample EquilibriumSource::psi_at(double r, double z) const {
  const MapSample<double> found = sample_map(flux_.psi, {r, z, 0.0}, 0.0);
  return {found.scalar, found.vector[0], found.vector[1]};
}

FieldTraits EquilibriumSource::traits() const {
  const Domain grid = psi_.traits().domain;
  return {.has_potential = true,
          .domain = {.z = grid.y},
          .has_jets = false,
          .has_electric = false,
          .has_magnetic = true,
          .magnetic_varies = true,
          .leaves_plane = true,
          .has_knots = true,
          .radii = {grid.x.lower, grid.x.upper}};
}

template <class S>
void EquilibriumSource::add_flux(PointField<S>& field, Memory memory, Stream stream) const {
  const auto pieces = std::get<Mirror<ProfilePiece<S>>>(placed_pieces_).in(memory, stream, [&] {
    std::vector<ProfilePiece<S>> rounded(pieces_.size() + row_overhang_bytes / sizeof(ProfilePiece<S>) + 1);
    for (std::size_t n = 0; n < pieces_.size(); ++n) {
      for (int power = 0; power < profile_terms; ++power)
        rounded[n][power] = static_cast<S>(convention_.toroidal * pieces_[n][power]);
    }
    return rounded;
  });
  const auto span = [&](int n) {
    return PlasmaSpan<S>{static_cast<S>(flux_.plasma[n].middle),
                         static_cast<S>(flux_.plasma[n].per_half_width)};
  };
  const auto line = [&](int n) {
    const XPointLine<double>& exact = flux_.x_points[n];
    return XPointLine<S>{static_cast<S>(exact.along_r), static_cast<S>(exact.along_z),
                         static_cast<S>(exact.offset)};
  };
  field.flux = {psi_.map<S>(memory, stream),
                pieces.data(),
                static_cast<int>(pieces_.size()),
                static_cast<S>(flux_.psi_axis),
                static_cast<S>(flux_.pieces_per_psi),
                static_cast<S>(convention_.toroidal * flux_.vacuum_f),
                static_cast<S>(convention_.factor),
                {{span(0), span(1)}},
                {{line(0), line(1)}}};
}

void EquilibriumSource::add_to(PointField<float>& field, Memory memory, Stream stream) const {
  add_flux(field, memory, stream);
}

void EquilibriumSource::add_to(PointField<double>& field, Memory memory, Stream stream) const {
  add_flux(field, memory, stream);
}

}  // namespace gyropush::detail
