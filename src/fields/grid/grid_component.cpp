#include "fields/grid/grid_component.hpp"

#include "base/device.hpp"
#include "base/validate.hpp"
#include "fields/grid/cell_sums.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::detail {
namespace {

void check_length(const std::string& name, int n, std::int64_t length, double stagger, const Grid& grid) {
  const GridAxis& axis = axis_of(grid, n);
  const bool has_margins = !has_periodic_spline(axis) && grid.values == GridValues::coefficients;
  const std::int64_t full = axis.nodes + (has_margins ? grid.degree / 2 * 2 : 0);
  const bool may_be_short = !has_periodic_spline(axis) && stagger != 0;
  if (length == full || (may_be_short && length == full - 1)) return;
  reject("update: ", name, " has ", length, " samples along ", letter_of(grid, n), ", but the grid needs ",
         may_be_short ? concatenate(full - 1, " or ") : "", full,
         has_margins ? ", with the coefficients beyond its ends" : "");
}

/// The first pass reads the samples, and the other two work in place.
template <class S>
void fit_in_3d(const GridArray<S>& samples, const std::array<FilterView, 3>& filters, S* coefficients,
               double* scratch, const SplineFitter<S>& fitter, Stream stream) {
  const auto& [along_x, along_y, along_z] = filters;
  const std::int64_t row = along_x.outputs;
  const std::int64_t plane = row * along_y.outputs;
  using Strides = typename LinePass<S>::Strides;
  // Neighbouring lines are those that are nearer in the samples' memory.
  const bool by_z = std::abs(samples.z_stride) < std::abs(samples.y_stride);
  fitter.filter({samples.data,
                 by_z ? Strides{{samples.x_stride, samples.z_stride, samples.y_stride}}
                      : Strides{{samples.x_stride, samples.y_stride, samples.z_stride}},
                 coefficients, by_z ? Strides{{1, plane, row}} : Strides{{1, row, plane}},
                 by_z ? samples.nz : samples.ny, samples.ny * samples.nz, along_x, scratch},
                stream);
  const auto in_place = [&](const Strides& strides, std::int64_t lines, const FilterView& filter) {
    fitter.filter({coefficients, strides, coefficients, strides, row, lines, filter, scratch}, stream);
  };
  in_place({{row, 1, plane}}, row * samples.nz, along_y);
  in_place({{plane, 1, row}}, plane, along_z);
}

}  // namespace

bool reaches_axis(const Grid& grid) {
  const double start = grid.x.origin / grid.x.spacing;
  constexpr double slack = 1e-6;
  return grid.axisymmetric && (std::abs(start) < slack || std::abs(start - 0.5) < slack);
}

GridComponent::GridComponent(std::string name, const Grid& grid, const Stagger& stagger, int sign)
    : name_(std::move(name)), grid_(grid), stagger_{stagger.x, stagger.y, stagger.z}, sign_(sign) {
  for (int n = 0; n < dimensions_of(grid); ++n) {
    const GridAxis& axis = axis_of(grid, n);
    const double offset = stagger_.at(n);
    if (offset != 0 && offset != 0.5)
      reject("the stagger of ", name_, " along ", letter_of(grid, n), " must be 0 or 0.5, but is ", offset);
    const int least = grid.degree + (offset != 0 && !axis.periodic ? 2 : 1);
    const bool is_radius = grid.axisymmetric && n == 0;
    if (axis.nodes < least && (is_radius || !is_invariant(axis))) {
      reject("the grid is too small: it has ", axis.nodes, " nodes along ", letter_of(grid, n),
             ", and degree ", grid.degree, " needs ", least);
    }
  }
  if (reaches_axis(grid) && first_sample(0) > 0.75 * grid.x.spacing)
    reject("r starts half a cell off the axis, so ", name_, " cannot be staggered along it");
}

double GridComponent::first_sample(int axis) const {
  return axis_of(grid_, axis).origin + stagger_.at(axis) * axis_of(grid_, axis).spacing;
}

int GridComponent::degree_along(int axis) const {
  return grid_.degree - (grid_.galerkin && stagger_.at(axis) != 0 ? 1 : 0);
}

bool GridComponent::is_mirrored(int axis) const {
  return axis == 0 && reaches_axis(grid_) && grid_.values == GridValues::nodal;
}

template <class S>
void GridComponent::check(const GridArray<S>& samples, const SplineFitter<S>& fitter, Stream stream) const {
  const std::array lengths{samples.nx, samples.ny, samples.nz};
  const bool is_3d = dimensions_of(grid_) == 3;
  if (!is_3d && samples.nz != 1) reject("update: ", name_, " is a 3D array, but the grid is 2D");
  for (int n = 0; n < dimensions_of(grid_); ++n) check_length(name_, n, lengths.at(n), stagger_.at(n), grid_);
  check_array(samples.data, sizeof(S), sizeof(S), 1, samples.memory, "update", name_);
  const std::int64_t bad = fitter.find_nonfinite(samples, stream);
  if (bad < count_of(samples)) {
    reject("update: ", name_, " holds NaN or infinity at (", bad % samples.nx, ", ",
           bad / samples.nx % samples.ny, is_3d ? concatenate(", ", bad / samples.nx / samples.ny) : "",
           "), counted from 0");
  }
}

std::int64_t GridComponent::size() const {
  std::int64_t product = 1;
  for (int n = 0; n < dimensions_of(grid_); ++n) product *= std::ssize(filters_.at(n).rows);
  return product;
}

GridComponent::Workshop& GridComponent::workshop_in(Memory memory, Stream stream) {
  Workshop& workshop = workshops_[index_of(memory)];
  if (workshop.scratch != nullptr) return workshop;
  std::int64_t for_passes = 0;
  for (int n = 0; n < dimensions_of(grid_); ++n) {
    const LineFilter& filter = filters_.at(n);
    FilterView& view = workshop.filters.at(n) = filter.view();
    for_passes = std::max(for_passes, 2 * lines_at_once(view) * view.outputs);
    if (memory == Memory::host) continue;
    view.rows = workshop.tables.emplace_back(upload<FilterRow>(filter.rows, stream))->as<FilterRow>();
    view.weights = workshop.tables.emplace_back(upload<double>(filter.weights, stream))->as<double>();
  }
  const std::int64_t count =
      dimensions_of(grid_) == 3 ? for_passes : scratch_size(workshop.filters[0], workshop.filters[1]);
  workshop.scratch = allocate(count * sizeof(double), memory);
  return workshop;
}

void GridComponent::take_shape(const std::array<std::int64_t, 3>& lengths) {
  workshops_.clear();
  for (int n = 0; n < dimensions_of(grid_); ++n) {
    const auto length = static_cast<int>(lengths.at(n));
    const bool is_periodic = has_periodic_spline(axis_of(grid_, n));
    filters_.at(n) = is_mirrored(n) ? make_mirrored_filter(length, misses_axis(), sign_, grid_.degree)
                                    : make_line_filter(length, is_periodic, grid_.degree, grid_.values);
    std::vector<FilterRow>& rows = filters_.at(n).rows;
    cells_.at(n) = is_periodic ? length : static_cast<int>(rows.size()) - degree_along(n);
    // What a stencil reads beyond a lower degree has no weight, and need only be finite.
    rows.resize(cells_.at(n) + stencil_degree_of(grid_), FilterRow{rows.back()});
  }
  std::vector<FilterRow>& rows = filters_[0].rows;
  rows.resize(row_pitch_for(std::ssize(rows)), FilterRow{rows.back()});
}

std::size_t GridComponent::bytes(bool holds_single) const {
  const std::size_t each = dimensions_of(grid_) == 2 ? sizeof(double) + sizeof(float)
                           : holds_single            ? sizeof(float)
                                                     : sizeof(double);
  return size() * each + row_overhang_bytes;
}

template <class S>
void GridComponent::fit(const GridArray<S>& samples, Coefficients& coefficients,
                        const SplineFitter<S>& fitter, Stream stream) {
  if (!has_shape_of(samples)) take_shape({samples.nx, samples.ny, samples.nz});
  Workshop& workshop = workshop_in(samples.memory, stream);
  auto* const scratch = workshop.scratch->as<double>();
  const bool is_3d = dimensions_of(grid_) == 3;
  coefficients.write(bytes(is_single<S>), samples.memory, stream, [&](void* place) {
    if (is_3d) return fit_in_3d(samples, workshop.filters, static_cast<S*>(place), scratch, fitter, stream);
    auto* const wide = static_cast<double*>(place);
    fitter.fit({samples, workshop.filters[0], workshop.filters[1], scratch, wide,
                reinterpret_cast<float*>(wide + size())},
               stream);
  });
}

template <class S>
SplineAxes<S> GridComponent::axes(int derivatives) const {
  SplineAxes<S> found{};
  for (int n = 0; n < dimensions_of(grid_); ++n) {
    const GridAxis& axis = axis_of(grid_, n);
    const double power = std::pow(axis.spacing, -derivatives);
    if (power > largest<S> || power < smallest<S> / rounding_unit<S>) {
      reject("a grid spacing of ", axis.spacing, " is beyond the range of ",
             is_single<S> ? "single" : "double", " precision; use other units");
    }
    // The knots of an even degree lie between the samples.
    const int margin = grid_.degree / 2;
    const double first_knot = first_sample(n) + ((degree_along(n) - 1) / 2.0 - margin) * axis.spacing;
    const double origin = !is_mirrored(n) ? first_knot : misses_axis() ? -axis.spacing / 2 : 0;
    found[n] = {static_cast<S>(origin), static_cast<S>(1 / axis.spacing), cells_.at(n),
                has_periodic_spline(axis),
                static_cast<std::int8_t>(stencil_degree_of(grid_) - degree_along(n))};
  }
  return found;
}

template void GridComponent::check(const GridArray<float>&, const SplineFitter<float>&, Stream) const;
template void GridComponent::check(const GridArray<double>&, const SplineFitter<double>&, Stream) const;
template void GridComponent::fit(const GridArray<float>&, Coefficients&, const SplineFitter<float>&, Stream);
template void GridComponent::fit(const GridArray<double>&, Coefficients&, const SplineFitter<double>&,
                                 Stream);
template SplineAxes<float> GridComponent::axes(int) const;
template SplineAxes<double> GridComponent::axes(int) const;

}  // namespace gyropush::detail
