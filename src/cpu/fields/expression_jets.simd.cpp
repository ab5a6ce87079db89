#include "cpu/runtime/batch.hpp"
#include "fields/expression/interpreter.hpp"

namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE {
namespace {

/// Width batches of a tile, from point `first` on.
template <class S, int Width>
struct TilePoints {
  using Real = Batch<S>;
  static constexpr int width = Width;

  const JetRequest<S>* request;
  int first;

  [[nodiscard]] Real x(int b) const { return Real::load_aligned(request->x.data + offset(b)); }
  [[nodiscard]] Real y(int b) const { return Real::load_aligned(request->y.data + offset(b)); }
  void store(int b, int n, const Real& value) const {
    value.store_aligned(request->jets + std::ptrdiff_t{n} * tile_size + offset(b));
  }
  [[nodiscard]] int offset(int b) const { return first + b * lanes<S>; }

  static void expand(Function function, double exponent, const Array<Real, Width>& x, int degree,
                     Array<Series<Real>, Width>& series);
};

template <class S>
[[gnu::flatten, gnu::noinline]] void expand_out_of_line(Function function, double exponent, const Batch<S>* x,
                                                        int count, int degree, Series<Batch<S>>* series) {
  for (int b = 0; b < count; ++b) expand_function(function, exponent, x[b], degree, series[b]);
}

template <class S, int Width>
void TilePoints<S, Width>::expand(Function function, double exponent, const Array<Real, Width>& x, int degree,
                                  Array<Series<Real>, Width>& series) {
  if constexpr (Width > 1 && requires { CommonFunctions<Real>::are_short; }) {
    // At low degree a call would cost as much as these do.
    const auto expand_here = [&](Function known) {
      GYROPUSH_UNROLL
      for (int b = 0; b < Width; ++b) expand_function(known, 0, x[b], degree, series[b]);
    };
    if (function == Function::exp) return expand_here(Function::exp);
    if (function == Function::sin) return expand_here(Function::sin);
    if (function == Function::cos) return expand_here(Function::cos);
  }
  // The call gets copies, so that the caller's can stay in registers.
  Array<Real, Width> values;
  Array<Series<Real>, Width> found;
  GYROPUSH_UNROLL
  for (int b = 0; b < Width; ++b) values[b] = x[b];
  expand_out_of_line<S>(function, exponent, values.items, Width, degree, found.items);
  GYROPUSH_UNROLL
  for (int b = 0; b < Width; ++b) {
    series[b].scale = found[b].scale;
    GYROPUSH_UNROLL
    for (int n = 0; n <= degree; ++n) series[b].term[n] = found[b].term[n];
  }
}

/// Several batches to an instruction hide its latency and its dispatch, which matters at low degree.
template <int N, class S>
[[gnu::flatten, gnu::noinline]] void interpret(const Program& program, const JetRequest<S>& request) {
  using Points = TilePoints<S, std::min(N <= 1 ? 8 : N == 2 ? 4 : N == 3 ? 2 : 1, tile_size / lanes<S>)>;
  for (int first = 0; first < request.count; first += Points::width * lanes<S>) {
    Interpreter<N, Points>::run(program, {&request, first}, request.degree);
  }
}

}  // namespace

template <class S>
void expression_jets(const Program& program, const JetRequest<S>& request) {
  with_taylor_degree(request.degree, program.is_potential,
                     [&](auto degree) { interpret<decltype(degree)::value>(program, request); });
}

template void expression_jets(const Program&, const JetRequest<float>&);
template void expression_jets(const Program&, const JetRequest<double>&);

}  // namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE
