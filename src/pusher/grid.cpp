#include "gyropush/grid.hpp"

#include "fields/grid/grid_source.hpp"
#include "pusher/either_memory.hpp"

namespace gyropush {
namespace {

using detail::fitter_for;

template <class S>
void hold_steady(detail::GridSource& source, std::initializer_list<GridArray<S>> arrays, Stream stream) {
  source.update<S>({}, arrays, fitter_for<S>, stream);
}

}  // namespace

GridField::GridField(std::shared_ptr<detail::GridSource> source)
    : source_(std::move(source)), field_(detail::FieldAccess::wrap(source_)) {}

GridField GridField::potential(const Grid& grid) {
  return GridField(std::make_shared<detail::GridSource>(grid, detail::MapContent::potential));
}
GridField GridField::electric(const Grid& grid) {
  return GridField(std::make_shared<detail::GridSource>(grid, detail::MapContent::electric));
}
GridField GridField::magnetic(const Grid& grid) {
  return GridField(std::make_shared<detail::GridSource>(grid, detail::MapContent::magnetic));
}

void GridField::update(const GridArray<double>& potential, Stream stream) {
  hold_steady(*source_, {potential}, stream);
}
void GridField::update(const GridArray<float>& potential, Stream stream) {
  hold_steady(*source_, {potential}, stream);
}
void GridField::update(const GridArray<double>& ex, const GridArray<double>& ey, Stream stream) {
  hold_steady(*source_, {ex, ey}, stream);
}
void GridField::update(const GridArray<float>& ex, const GridArray<float>& ey, Stream stream) {
  hold_steady(*source_, {ex, ey}, stream);
}
void GridField::update(const GridArray<double>& x, const GridArray<double>& y, const GridArray<double>& z,
                       Stream stream) {
  hold_steady(*source_, {x, y, z}, stream);
}
void GridField::update(const GridArray<float>& x, const GridArray<float>& y, const GridArray<float>& z,
                       Stream stream) {
  hold_steady(*source_, {x, y, z}, stream);
}

void GridField::add_frame(double time, const std::vector<GridArray<double>>& arrays, Stream stream) {
  source_->update<double>(time, arrays, fitter_for<double>, stream);
}
void GridField::add_frame(double time, const std::vector<GridArray<float>>& arrays, Stream stream) {
  source_->update<float>(time, arrays, fitter_for<float>, stream);
}

detail::GridState detail::GridState::of(const GridField& field) { return field.source_->state(); }
void detail::GridState::restore_into(GridField& field) const { field.source_->restore(*this); }

void GridField::keep_frames(double first, double last) { source_->keep_frames(first, last); }

}  // namespace gyropush
