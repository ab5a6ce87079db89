// Small jobs that go to the back end in whose memory the data are.
#pragma once

#include "backend/device_kernels.hpp"
#include "cpu/fields/spline_fit.hpp"

namespace gyropush::detail {

template <class S>
const SplineFitter<S>& fitter_for(Memory memory) {
  if (memory == Memory::device) return device_kernels<S>();
  return host_fitter<S>();
}

}  // namespace gyropush::detail
