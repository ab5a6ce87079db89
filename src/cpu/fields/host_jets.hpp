#pragma once

#include "cpu/runtime/kernels.hpp"

namespace gyropush::detail {

template <class S>
void jets_of(const Program& program, const CpuKernels& kernels, const JetRequest<S>& request) {
  kernels.in<S>().expression_jets(program, request);
}

template <class S>
void jets_of(const SplineField<S>& splines, const CpuKernels& kernels, const JetRequest<S>& request) {
  kernels.in<S>().spline_jets(splines, request);
}

template <class S>
void jets_of(const JetView<S>& given, const CpuKernels& /*kernels*/, const JetRequest<S>& request) {
  for (int n = 0; n < jet_size(request.degree + 1); ++n) {
    const S* const from = given.data + request.first * given.particle_stride + n * given.coefficient_stride;
    for (int i = 0; i < request.count; ++i)
      request.jets[n * request.pitch + i] = from[i * given.particle_stride];
  }
}

/// Answers a request for one tile.
template <class S>
void host_jets(const CpuKernels& kernels, const FieldData<S>& field, const JetRequest<S>& request) {
  std::visit([&](const auto& kind) { jets_of(kind, kernels, request); }, field);
}

/// Calls use(i, jet) for each point, where jet[n] is coefficient n.
template <class S, class Use>
void for_each_jet(const CpuKernels& kernels, const FieldData<S>& field, Column<const S> x, Column<const S> y,
                  std::int64_t count, int degree, Use use) {
  Tile<S> tile;
  for (std::int64_t first = 0; first < count; first += tile_size) {
    const auto here = static_cast<int>(std::min<std::int64_t>(tile_size, count - first));
    for (int i = 0; i < tile_size; ++i) {
      tile.state.x[i] = x[first + std::min(i, here - 1)];
      tile.state.y[i] = y[first + std::min(i, here - 1)];
    }
    host_jets(kernels, field,
              {tile.state.x.items, tile.state.y.items, first, here, degree, tile.jets[0].items, tile_size});
    for (int i = 0; i < here; ++i) use(first + i, Column<const S>(&tile.jets[0][i], sizeof(tile.jets[0])));
  }
}

}  // namespace gyropush::detail
