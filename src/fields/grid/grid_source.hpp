#pragma once

#include <deque>
#include <mutex>

#include "fields/field_source.hpp"
#include "fields/grid/grid_component.hpp"

namespace gyropush::detail {

class GridSource final : public FieldSource {
 public:
  GridSource(const Grid& grid, bool is_potential);

  [[nodiscard]] FieldTraits traits() const override { return traits_; }

  /// Each array is fitted by the back end of its memory.
  template <class S>
  void update(std::initializer_list<GridArray<S>> arrays, const SplineFitter<S>& (*fitter_for)(Memory),
              Stream stream);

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
  void add_to(PointField<float>& field, Memory memory, Stream stream) const override {
    field.splines = splines<float>(memory, stream);
  }
  void add_to(PointField<double>& field, Memory memory, Stream stream) const override {
    field.splines = splines<double>(memory, stream);
  }

  int degree_;
  FieldTraits traits_;
  mutable std::mutex mutex_;
  mutable std::deque<GridComponent> components_;
};

}  // namespace gyropush::detail
