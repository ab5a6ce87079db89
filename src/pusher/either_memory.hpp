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

/// Between arrays of any strides in one memory. On a device it is only queued.
template <class S>
void copy_states(const ParticleView<S>& from, const ParticleView<S>& to, Stream stream) {
  if (from.memory == Memory::host) {
    for (std::int64_t i = 0; i < from.count; ++i) copy_state(from, to, i);
    return;
  }
  constexpr std::int64_t most = std::int64_t{1} << 30U;
  for (std::int64_t first = 0; first < from.count; first += most) {
    const std::int64_t count = std::min(most, from.count - first);
    device_kernels<S>().gather(from.slice(first, count), to.slice(first, count), stream);
  }
}

}  // namespace gyropush::detail
