#pragma once

#include "fields/grid/spline_fit.hpp"

namespace gyropush::detail {

template <class S>
const SplineFitter<S>& host_fitter();

}  // namespace gyropush::detail
