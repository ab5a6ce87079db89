#pragma once

#include "fields/field_source.hpp"
#include "fields/grid/spline_fit.hpp"
#include "kernels/runtime/graph_launcher.hpp"

namespace gyropush::detail {

template <class S>
void launch_jets(const FieldData<S>& field, const JetRequest<S>& request, LaunchQueue queue);

/// The rows that a request needs for its slots.
template <class S>
int slot_rows(const FieldData<S>& field, int degree);

/// Roughly what one jet costs.
template <class S>
double instructions_of_jet(const FieldData<S>& field, int degree) {
  const double terms = planar_count(degree + 1);
  const auto* const program = std::get_if<Program>(&field);
  return program != nullptr ? program->size * (40 + terms * terms / 2) : 4000;
}

/// And the values at one point.
template <class S>
double instructions_of_values(const PointField<S>& field) {
  double sum = 30.0 * field.tape.size + (field.flux.psi.degree > 0 ? 1000 : 0);
  for (int n = 0; n < field.map_count; ++n) {
    const Map<S>& map = field.maps[n];
    sum += 500 + 12 * std::pow(map.degree + 1, map.dimensions) * std::min(map.frame_count, most_blended);
  }
  return sum;
}

/// These wait for the stream.
template <class S>
void fit_on_device(const SplineFit<S>& fit, Stream stream);
template <class S>
void filter_on_device(const LinePass<S>& pass, Stream stream);
template <class S>
void add_up_on_device(const CoefficientSum<S>& sum, Stream stream);

}  // namespace gyropush::detail
