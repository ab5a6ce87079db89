// Jets of a formula, a thread to a particle. All threads run the same instruction, so none diverges.
#include "fields/interpreter.hpp"
#include "launchers.cuh"

namespace gyropush::detail {
namespace {

template <class S>
struct ThreadPoint {
  using Real = S;
  static constexpr int width = 1;

  S at_x;
  S at_y;
  S* jet;
  std::int64_t pitch;

  [[nodiscard]] GYROPUSH_HOST_DEVICE S x(int /*b*/) const { return at_x; }
  [[nodiscard]] GYROPUSH_HOST_DEVICE S y(int /*b*/) const { return at_y; }
  GYROPUSH_HOST_DEVICE void store(int /*b*/, int n, S value) const { jet[n * pitch] = value; }

  GYROPUSH_HOST_DEVICE static void expand(Function function, double exponent, S x, int degree,
                                          Series<S>& series) {
    expand_function(function, exponent, x, degree, series);
  }
};

template <int N, class S>
__global__ void __launch_bounds__(block_threads) expression_kernel(Program program, JetRequest<S> request) {
  const int i = thread_index();
  if (i >= request.count) return;
  const ThreadPoint<S> point{request.x[i], request.y[i], request.jets + i, request.pitch};
  Interpreter<N, ThreadPoint<S>>::run(program, point, request.degree);
}

}  // namespace

template <class S>
void launch_expression_jets(const Program& program, const JetRequest<S>& request, Stream stream) {
  with_taylor_degree(request.degree, program.is_potential, [&](auto degree) {
    launch(expression_kernel<decltype(degree)::value, S>, request.count, stream, program, request);
  });
}

template void launch_expression_jets(const Program&, const JetRequest<float>&, Stream);
template void launch_expression_jets(const Program&, const JetRequest<double>&, Stream);

}  // namespace gyropush::detail
