#include "cpu/runtime/batch.hpp"
#include "cpu/runtime/twin.hpp"
#include "gyropush/detail/action.hpp"
#include "gyropush/detail/split.hpp"

namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE {
namespace {

template <int K, class S, class Solve>
[[gnu::flatten, gnu::noinline]] bool solve_tile(const StepRules<S>& rules, Tile<S>& tile, Solve solve) {
  using Real = std::conditional_t<K == 1, Twin<Batch<S>>, Batch<S>>;
  const TimeScale<S> time = rules.time;  // copies, which the stores cannot change
  const AccuracyCheck<S> check = rules.check;
  bool any_unsolved = false;
  for (int first = 0; first < tile.count; first += Real::size) {
    const Problem<K, Real> p = load_problem<K, Real>(tile, first, time);
    const Solution<Real> solution = solve(p);
    Increment<Real> step = make_increment(p, solution.change, time, check);
    step.excess = select(solution.converged, step.excess, Real(S{unsolved}));
    store_step(tile, first, step, check);
    any_unsolved = any_unsolved || !all(solution.converged);
  }
  return any_unsolved;
}

}  // namespace

template <class S>
bool action(const LleeiPlan<S>& plan, Tile<S>& tile) {
  bool any_unsolved = false;
  with_constant<1, max_unrolled_degree>(plan.degree, [&](auto index) {
    constexpr int k = decltype(index)::value;
    const auto in_one_piece = [&](const auto& p) {
      return solve_by_action<k, false>(p, plan.rules.time, 1, plan.tolerance);
    };
    const auto in_pieces = [&](const auto& p) {
      return solve_by_action<k, true>(p, plan.rules.time, plan.pieces, plan.tolerance);
    };
    any_unsolved = plan.pieces == 1 ? solve_tile<k>(plan.rules, tile, in_one_piece)
                                    : solve_tile<k>(plan.rules, tile, in_pieces);
  });
  return any_unsolved;
}

template <class S>
bool split(const LleeiPlan<S>& plan, Tile<S>& tile) {
  bool any_unsolved = false;
  with_constant<1, max_unrolled_degree>(plan.degree, [&](auto index) {
    any_unsolved = solve_tile<decltype(index)::value>(plan.rules, tile, [&](const auto& p) {
      return solve_by_split(p, plan.rules.time.duration, plan.tables->items, plan.tolerance);
    });
  });
  return any_unsolved;
}

template bool action(const LleeiPlan<float>&, Tile<float>&);
template bool action(const LleeiPlan<double>&, Tile<double>&);
template bool split(const LleeiPlan<float>&, Tile<float>&);
template bool split(const LleeiPlan<double>&, Tile<double>&);

}  // namespace gyropush::detail::GYROPUSH_SIMD_NAMESPACE
