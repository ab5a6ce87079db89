#include "fields/grid/grid_source.hpp"

#include "gyropush/detail/message.hpp"

namespace gyropush::detail {
namespace {

/// Single precision still places a particle to a sixteenth of a cell.
constexpr std::int64_t most_nodes = std::int64_t{1} << 20U;

Extent extent_of(const GridAxis& axis, char direction) {
  if (axis.nodes > most_nodes)
    reject("the grid has ", axis.nodes, " nodes along ", direction, "; the limit is ", most_nodes);
  const double end = axis.origin + axis.spacing * static_cast<double>(axis.nodes - (axis.periodic ? 0 : 1));
  if (!(axis.spacing > 0) || !std::isfinite(end)) {
    reject("the grid needs a finite origin and a positive spacing along ", direction, ", but has ",
           axis.origin, " and ", axis.spacing);
  }
  return {axis.periodic ? Boundary::periodic : Boundary::absorbing, axis.origin, end};
}

}  // namespace

GridSource::GridSource(const Grid& grid, bool is_potential)
    : degree_(grid.degree),
      traits_{is_potential,
              false,
              {extent_of(grid.x, 'x'), extent_of(grid.y, 'y')},
              1 / grid.x.spacing,
              1 / grid.y.spacing} {
  if (degree_ != 3 && degree_ != 5 && degree_ != 7)
    reject("the degree of a spline is 3, 5 or 7, not ", degree_);
  if (grid.values > GridValues::coefficients) reject("the grid's values are neither nodal nor coefficients");
  if (is_potential) {
    components_.emplace_back("the potential", grid, grid.potential_stagger);
  } else {
    components_.emplace_back("ex", grid, grid.ex_stagger);
    components_.emplace_back("ey", grid, grid.ey_stagger);
  }
}

template <class S>
void GridSource::update(std::initializer_list<GridArray<S>> arrays,
                        const SplineFitter<S>& (*fitter_for)(Memory), Stream stream) {
  if (arrays.size() != components_.size()) {
    reject("update: this field takes ",
           traits_.has_potential ? "one array, the potential" : "two arrays, ex and ey");
  }
  const std::scoped_lock lock(mutex_);
  const GridArray<S>* const array = arrays.begin();
  for (std::size_t n = 0; n < arrays.size(); ++n)
    components_[n].check(array[n], fitter_for(array[n].memory), stream);
  for (std::size_t n = 0; n < arrays.size(); ++n)
    components_[n].update(array[n], fitter_for(array[n].memory), stream);
}

template void GridSource::update(std::initializer_list<GridArray<float>>,
                                 const SplineFitter<float>& (*)(Memory), Stream);
template void GridSource::update(std::initializer_list<GridArray<double>>,
                                 const SplineFitter<double>& (*)(Memory), Stream);

}  // namespace gyropush::detail
