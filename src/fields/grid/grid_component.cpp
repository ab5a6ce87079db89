#include "fields/grid/grid_component.hpp"

#include <algorithm>

#include "base/device.hpp"
#include "base/validate.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::detail {
namespace {

constexpr std::size_t bytes_each = sizeof(double) + sizeof(float);

void check_length(const std::string& name, char direction, std::int64_t length, const GridAxis& axis,
                  double stagger, const Grid& grid) {
  const bool has_margins = !axis.periodic && grid.values == GridValues::coefficients;
  const std::int64_t full = axis.nodes + (has_margins ? grid.degree - 1 : 0);
  const bool may_be_short = !axis.periodic && stagger != 0;
  if (length == full || (may_be_short && length == full - 1)) return;
  reject("update: ", name, " has ", length, " samples along ", direction, ", but the grid needs ",
         may_be_short ? concatenate(full - 1, " or ") : "", full,
         has_margins ? ", with the coefficients beyond its ends" : "");
}

template <class S>
SplineAxis<S> spline_axis(const GridAxis& axis, double stagger, const LineFilter& filter, int degree) {
  // The highest term of a jet carries this factor.
  const double power = std::pow(axis.spacing, -std::min(degree, 5));
  if (power > largest<S> || power < smallest<S> / rounding_unit<S>) {
    reject("a grid spacing of ", axis.spacing, " is beyond the range of ", is_single<S> ? "single" : "double",
           " precision; use other units");
  }
  return {static_cast<S>(axis.origin + stagger * axis.spacing), static_cast<S>(1 / axis.spacing),
          static_cast<int>(filter.rows.size()) - degree, axis.periodic};
}

}  // namespace

GridComponent::GridComponent(std::string name, const Grid& grid, const Stagger& stagger)
    : name_(std::move(name)), grid_(grid), stagger_(stagger) {
  for (const auto& [direction, axis, offset] :
       {std::tuple{'x', grid.x, stagger.x}, {'y', grid.y, stagger.y}}) {
    if (offset != 0 && offset != 0.5)
      reject("the stagger of ", name_, " along ", direction, " must be 0 or 0.5, but is ", offset);
    const int least = grid.degree + (offset != 0 && !axis.periodic ? 2 : 1);
    if (axis.nodes < least) {
      reject("the grid is too small: it has ", axis.nodes, " nodes along ", direction, ", and degree ",
             grid.degree, " needs ", least);
    }
  }
}

template <class S>
void GridComponent::check(const GridArray<S>& samples, const SplineFitter<S>& fitter, Stream stream) const {
  check_length(name_, 'x', samples.nx, grid_.x, stagger_.x, grid_);
  check_length(name_, 'y', samples.ny, grid_.y, stagger_.y, grid_);
  const bool is_in_a_graph =
      std::ranges::any_of(copies_, [](const auto& entry) { return entry.second.is_in_a_graph; });
  if (is_in_a_graph && (samples.nx != along_x_.samples || samples.ny != along_y_.samples))
    reject("update: a CUDA graph reads this field, so ", name_, " must keep its shape");
  check_array(samples.data, sizeof(S), sizeof(S), 1, samples.memory, "update", name_);
  const std::int64_t count = samples.nx * samples.ny;
  const std::int64_t bad = fitter.find_nonfinite(samples, stream);
  if (bad < count) {
    reject("update: ", name_, " holds NaN or infinity at (", bad % samples.nx, ", ", bad / samples.nx,
           "), counted from 0");
  }
}

std::int64_t GridComponent::size() const { return std::ssize(along_x_.rows) * std::ssize(along_y_.rows); }

GridComponent::Copy& GridComponent::copy_in(Memory memory, Stream stream) {
  Copy& copy = copies_[memory == Memory::host ? -1 : device().index()];
  copy.memory = memory;
  if (copy.coefficients == nullptr) copy.coefficients = allocate(size() * bytes_each, memory, stream);
  return copy;
}

void GridComponent::prepare_to_fit(Copy& copy, Stream stream) const {
  const auto place = [&](const LineFilter& filter) {
    FilterView view = filter.view();
    if (copy.memory == Memory::device) {
      view.rows = copy.filter_tables.emplace_back(upload<FilterRow>(filter.rows, stream))->as<FilterRow>();
      view.weights = copy.filter_tables.emplace_back(upload<double>(filter.weights, stream))->as<double>();
    }
    return view;
  };
  copy.along_x = place(along_x_);
  copy.along_y = place(along_y_);
  copy.scratch = allocate(scratch_size(copy.along_x, copy.along_y) * sizeof(double), copy.memory);
}

template <class S>
void GridComponent::update(const GridArray<S>& samples, const SplineFitter<S>& fitter, Stream stream) {
  if (samples.nx != along_x_.samples || samples.ny != along_y_.samples) {
    copies_.clear();
    along_x_ = make_line_filter(static_cast<int>(samples.nx), grid_.x.periodic, grid_.degree, grid_.values);
    along_y_ = make_line_filter(static_cast<int>(samples.ny), grid_.y.periodic, grid_.degree, grid_.values);
  }
  Copy& copy = copy_in(samples.memory, stream);
  if (copy.scratch == nullptr) prepare_to_fit(copy, stream);
  for (auto& entry : copies_) entry.second.is_current = false;
  auto* const coefficients = copy.coefficients->as<double>();
  const SplineFit<S> fit{samples,      copy.along_x,
                         copy.along_y, copy.scratch->as<double>(),
                         coefficients, reinterpret_cast<float*>(coefficients + size())};
  fitter.fit(fit, stream);
  copy.is_current = true;
  for (auto& entry : copies_) {
    if (entry.second.is_in_a_graph) refresh(entry.second, stream);
  }
}

void GridComponent::refresh(Copy& copy, Stream stream) {
  if (copy.is_current) return;
  const auto current =
      std::ranges::find_if(copies_, [](const auto& entry) { return entry.second.is_current; });
  if (current == copies_.end()) reject("the grid field has no values yet: call update first");
  const Copy& from = current->second;
  copy_bytes(copy.coefficients->data(), copy.memory, from.coefficients->data(), from.memory,
             size() * bytes_each, stream);
  copy.is_current = true;
}

template <class S>
Spline<S> GridComponent::spline(Memory memory, Stream stream) {
  if (copies_.empty()) reject("the grid field has no values yet: call update first");
  Copy& copy = copy_in(memory, stream);
  refresh(copy, stream);
  copy.is_in_a_graph = copy.is_in_a_graph || (memory == Memory::device && device().is_capturing(stream));
  const double* const wide = copy.coefficients->as<double>();
  return {reinterpret_cast<const S*>(is_single<S> ? wide + size() : wide), std::ssize(along_x_.rows),
          spline_axis<S>(grid_.x, stagger_.x, along_x_, grid_.degree),
          spline_axis<S>(grid_.y, stagger_.y, along_y_, grid_.degree)};
}

template void GridComponent::check(const GridArray<float>&, const SplineFitter<float>&, Stream) const;
template void GridComponent::check(const GridArray<double>&, const SplineFitter<double>&, Stream) const;
template void GridComponent::update(const GridArray<float>&, const SplineFitter<float>&, Stream);
template void GridComponent::update(const GridArray<double>&, const SplineFitter<double>&, Stream);
template Spline<float> GridComponent::spline(Memory, Stream);
template Spline<double> GridComponent::spline(Memory, Stream);

}  // namespace gyropush::detail
