#include "gyropush/grid.hpp"

#include <deque>
#include <mutex>

#include "fields/field_source.hpp"
#include "fields/grid/grid_component.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush {
namespace detail {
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

class GridSource final : public FieldSource {
 public:
  GridSource(const Grid& grid, bool is_potential)
      : degree_(grid.degree),
        traits_{is_potential,
                false,
                {extent_of(grid.x, 'x'), extent_of(grid.y, 'y')},
                1 / grid.x.spacing,
                1 / grid.y.spacing} {
    if (degree_ != 3 && degree_ != 5 && degree_ != 7)
      reject("the degree of a spline is 3, 5 or 7, not ", degree_);
    if (grid.values > GridValues::coefficients)
      reject("the grid's values are neither nodal nor coefficients");
    if (is_potential) {
      components_.emplace_back("the potential", grid, grid.potential_stagger);
    } else {
      components_.emplace_back("ex", grid, grid.ex_stagger);
      components_.emplace_back("ey", grid, grid.ey_stagger);
    }
  }

  [[nodiscard]] FieldTraits traits() const override { return traits_; }

  template <class S>
  void update(std::initializer_list<GridArray<S>> arrays, Stream stream) {
    if (arrays.size() != components_.size()) {
      reject("update: this field takes ",
             traits_.has_potential ? "one array, the potential" : "two arrays, ex and ey");
    }
    const std::scoped_lock lock(mutex_);
    for (std::size_t n = 0; n < arrays.size(); ++n) components_[n].check(arrays.begin()[n], stream);
    for (std::size_t n = 0; n < arrays.size(); ++n) components_[n].update(arrays.begin()[n], stream);
  }

 private:
  template <class S>
  SplineField<S> splines(Memory memory, Stream stream) const {
    const std::scoped_lock lock(mutex_);
    return {degree_,
            traits_.has_potential,
            {components_.front().spline<S>(memory, stream), components_.back().spline<S>(memory, stream)}};
  }

  [[nodiscard]] FieldData<float> data_for(float /*tag*/, Memory memory, Stream stream) const override {
    return splines<float>(memory, stream);
  }
  [[nodiscard]] FieldData<double> data_for(double /*tag*/, Memory memory, Stream stream) const override {
    return splines<double>(memory, stream);
  }

  int degree_;
  FieldTraits traits_;
  mutable std::mutex mutex_;
  mutable std::deque<GridComponent> components_;
};

}  // namespace detail

GridField::GridField(std::shared_ptr<detail::GridSource> source)
    : source_(std::move(source)), field_(detail::FieldAccess::wrap(source_)) {}

GridField GridField::potential(const Grid& grid) {
  return GridField(std::make_shared<detail::GridSource>(grid, true));
}
GridField GridField::electric(const Grid& grid) {
  return GridField(std::make_shared<detail::GridSource>(grid, false));
}

void GridField::update(const GridArray<double>& potential, Stream stream) {
  source_->update({potential}, stream);
}
void GridField::update(const GridArray<float>& potential, Stream stream) {
  source_->update({potential}, stream);
}
void GridField::update(const GridArray<double>& ex, const GridArray<double>& ey, Stream stream) {
  source_->update({ex, ey}, stream);
}
void GridField::update(const GridArray<float>& ex, const GridArray<float>& ey, Stream stream) {
  source_->update({ex, ey}, stream);
}

}  // namespace gyropush
