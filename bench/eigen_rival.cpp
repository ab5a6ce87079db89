#include <Eigen/Dense>
#include <unsupported/Eigen/MatrixFunctions>

#include "lleei/pattern.hpp"
#include "native.hpp"

namespace gyropush::bench {
namespace {

constexpr int matrix_count = 8;

template <int K>
Eigen::MatrixXd step_matrix(const State<double>& particle, const Regime& regime) {
  detail::Jet<K, double> jet;
  std::ranges::copy(cells_field().jet(particle.x, particle.y, K + 1), jet.items);
  const auto time = detail::make_time_scale<double>(Dynamics::from_epsilon(regime.epsilon), regime.dt);
  std::array<double, detail::parameter_count(K)> parameters{};
  detail::write_parameters(detail::make_problem<K>(jet, particle.vx, particle.vy, time), time.turn,
                           time.duration, parameters.data());
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(detail::monomial_count(K), detail::monomial_count(K));
  for (const detail::PatternTerm& term : detail::make_pattern(K).terms) {
    matrix(term.row, term.column) += term.weight * parameters[term.parameter];
  }
  return matrix;
}

template <class Matrix>
void time_exp(benchmark::State& state, const std::vector<Eigen::MatrixXd>& filled) {
  const std::vector<Matrix> matrices(filled.begin(), filled.end());
  Matrix exponential = matrices[0];
  for ([[maybe_unused]] auto iteration : state) {
    for (const Matrix& matrix : matrices) {
      exponential = matrix.exp();
      benchmark::DoNotOptimize(exponential.data());
      benchmark::ClobberMemory();
    }
  }
  state.SetItemsProcessed(state.iterations() * matrix_count);
}

}  // namespace

void time_eigen_exp(benchmark::State& state, int order, const Regime& regime, bool fixed_size) {
  const Ensemble<double> ensemble = maxwellian<double>(cells_ensemble(matrix_count));
  const ParticleView<double>& view = ensemble.view();
  std::vector<Eigen::MatrixXd> matrices;
  for (int i = 0; i < matrix_count; ++i) {
    detail::with_constant<1, 4>(order - 1, [&](auto k) {
      matrices.push_back(
          step_matrix<decltype(k)::value>({view.x[i], view.y[i], view.vx[i], view.vy[i]}, regime));
    });
  }
  if (!fixed_size) return time_exp<Eigen::MatrixXd>(state, matrices);
  if (order == 2) return time_exp<Eigen::Matrix<double, 5, 5>>(state, matrices);
  time_exp<Eigen::Matrix<double, 15, 15>>(state, matrices);
}

}  // namespace gyropush::bench
