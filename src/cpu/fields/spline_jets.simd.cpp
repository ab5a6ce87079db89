#include "cpu/runtime/batch.hpp"

namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE {
namespace {

template <int P, class S>
[[gnu::flatten, gnu::noinline]] void gather(const SplineField<S>& field, int component,
                                            const JetRequest<S>& request) {
  using Real = Batch<S>;
  const Spline<S>& spline = field.component[component];
  const int padded = (request.count + lanes<S> - 1) / lanes<S> * lanes<S>;

  // 1. Find the cells of the whole tile and ask for their memory, which unsorted particles will miss.
  alignas(64) Array<Array<S, tile_size>, 4> places;
  auto& [cell_x, cell_y, tx, ty] = places.items;
  for (int first = 0; first < padded; first += lanes<S>) {
    const CellPlace<Real> x = locate(Real::load_aligned(request.x.data + first), spline.x);
    const CellPlace<Real> y = locate(Real::load_aligned(request.y.data + first), spline.y);
    store(cell_x, first, x.cell);
    store(cell_y, first, y.cell);
    store(tx, first, x.t);
    store(ty, first, y.t);
  }
  Array<const S*, tile_size> corner;
  for (int i = 0; i < padded; ++i) {
    corner[i] =
        spline.coefficients + static_cast<int>(cell_y[i]) * spline.pitch + static_cast<int>(cell_x[i]);
    for (int b = 0; b <= P; ++b) {
      __builtin_prefetch(corner[i] + b * spline.pitch, 0, 2);
      __builtin_prefetch(corner[i] + b * spline.pitch + P, 0, 2);
    }
  }

  // 2. Lay each particle's coefficients into its lane, and expand all lanes at once.
  for (int first = 0; first < padded; first += lanes<S>) {
    alignas(64) Array<Array<Array<S, lanes<S>>, P + 1>, P + 1> stencil;
    for (int lane = 0; lane < lanes<S>; ++lane) {
      const S* line = corner[first + lane];
      for (int b = 0; b <= P; ++b, line += spline.pitch) {
        GYROPUSH_UNROLL
        for (int a = 0; a <= P; ++a) stencil[b][a][lane] = line[a];
      }
    }
    S* const jets = request.jets + first;
    spline_jet<P>(
        field, component, load(tx, first), load(ty, first), request.degree,
        [&](int a, int b) { return Real::load_aligned(stencil[b][a].items); },
        [&](int n, const Real& value) { value.store_aligned(jets + std::ptrdiff_t{n} * tile_size); });
  }
}

}  // namespace

template <class S>
[[gnu::noinline]] void spline_jets(const SplineField<S>& field, const JetRequest<S>& request) {
  with_spline_degree(field.degree, [&](auto degree) {
    for (int component = 0; component < (field.is_potential ? 1 : 2); ++component) {
      gather<decltype(degree)::value>(field, component, request);
    }
  });
}

template void spline_jets(const SplineField<float>&, const JetRequest<float>&);
template void spline_jets(const SplineField<double>&, const JetRequest<double>&);

[[gnu::flatten]] void filter_lines(const FilterView& filter, const double* in, double* out,
                                   std::int64_t pitch) {
  using Real = Batch<double>;
  constexpr int width = 4;
  for (std::int64_t first = 0; first < pitch; first += width * lanes<double>) {
    for (int output = 0; output < filter.outputs; ++output) {
      Array<Real, width> sum{{Real(0), Real(0), Real(0), Real(0)}};
      filter.for_each_term(output, [&](int sample, double weight) {
        GYROPUSH_UNROLL
        for (int n = 0; n < width; ++n)
          sum[n] += Real::load_aligned(in + sample * pitch + first + n * lanes<double>) * weight;
      });
      GYROPUSH_UNROLL
      for (int n = 0; n < width; ++n) sum[n].store_aligned(out + output * pitch + first + n * lanes<double>);
    }
  }
}

}  // namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE
