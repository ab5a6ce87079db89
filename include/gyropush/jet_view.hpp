#pragma once

#include <cstdint>

namespace gyropush {

/// Jets that the caller gathered, in the same memory as the particles. Coefficient n (see jet_index) of
/// particle i is data[i * particle_stride + n * coefficient_stride].
template <class Real>
struct JetView {
  const Real* data = nullptr;
  int order = 0;  ///< They have jet_size(order) coefficients, and serve any order up to this one.
  std::int64_t particle_stride = 0;
  std::int64_t coefficient_stride = 1;
};

}  // namespace gyropush
