#pragma once

#include "fields/field_source.hpp"
#include "fields/grid/spline_fit.hpp"

namespace gyropush::detail {

template <class S>
void launch_jets(const FieldData<S>& field, const JetRequest<S>& request, Stream stream);

/// Waits for the stream.
template <class S>
void fit_on_device(const SplineFit<S>& fit, Stream stream);

}  // namespace gyropush::detail
