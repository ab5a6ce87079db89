#include "gyropush/grid.hpp"

#include "backend/device_kernels.hpp"
#include "cpu/fields/spline_fit.hpp"
#include "fields/grid/grid_source.hpp"

namespace gyropush {
namespace {

template <class S>
const detail::SplineFitter<S>& fitter_for(Memory memory) {
  if (memory == Memory::device) return detail::device_kernels<S>();
  return detail::host_fitter<S>();
}

}  // namespace

GridField::GridField(std::shared_ptr<detail::GridSource> source)
    : source_(std::move(source)), field_(detail::FieldAccess::wrap(source_)) {}

GridField GridField::potential(const Grid& grid) {
  return GridField(std::make_shared<detail::GridSource>(grid, true));
}
GridField GridField::electric(const Grid& grid) {
  return GridField(std::make_shared<detail::GridSource>(grid, false));
}

void GridField::update(const GridArray<double>& potential, Stream stream) {
  source_->update({potential}, fitter_for<double>, stream);
}
void GridField::update(const GridArray<float>& potential, Stream stream) {
  source_->update({potential}, fitter_for<float>, stream);
}
void GridField::update(const GridArray<double>& ex, const GridArray<double>& ey, Stream stream) {
  source_->update({ex, ey}, fitter_for<double>, stream);
}
void GridField::update(const GridArray<float>& ex, const GridArray<float>& ey, Stream stream) {
  source_->update({ex, ey}, fitter_for<float>, stream);
}

}  // namespace gyropush
