// Runs the kernels' own arithmetic on numbers that count, and prints the instructions for one particle as
// JSON. A warp takes as long as its slowest thread, so that is what is averaged.
#include <algorithm>
#include <iostream>
#include <numeric>

#include "counted.hpp"
#include "fields/expression/compiler.hpp"
#include "fields/expression/parser.hpp"
#include "gyropush/detail/action.hpp"
#include "gyropush/detail/series_choice.hpp"
#include "gyropush/detail/split.hpp"
#include "lleei/linear_squaring.hpp"
#include "lleei/team_layout.hpp"
#include "workload.hpp"

namespace gyropush::bench {
namespace {

using namespace detail;

constexpr int warp_size = 32;

template <class Work>
double instructions_of(Work work) {
  instruction_count() = 0;
  work();
  return static_cast<double>(instruction_count());
}

template <int K, class S, class Solve>
double mean_over_warps(const Regime& regime, int warps, Solve solve) {
  using Real = Counted<S>;
  const Ensemble<double> ensemble = maxwellian<double>(cells_ensemble(std::int64_t{warps} * warp_size));
  const ParticleView<double>& view = ensemble.view();
  const Field field = cells_field();
  const auto rules =
      make_step_rules<S>(Dynamics::from_epsilon(regime.epsilon), regime.dt, {.by_field = true}, {});
  std::vector<double> slowest(warps);
  for (int i = 0; i < view.count; ++i) {
    detail::Jet<K, Real> jet;
    std::ranges::transform(field.jet(view.x[i], view.y[i], K + 1), jet.items, Real::variable);
    const double count = instructions_of([&] {
      const auto p = make_problem<K>(jet, Real::variable(view.vx[i]), Real::variable(view.vy[i]), rules.time);
      make_increment(p, solve(p, rules.time), rules.time, rules.check);
    });
    slowest[i / warp_size] = std::max(slowest[i / warp_size], count);
  }
  return std::accumulate(slowest.begin(), slowest.end(), 0.0) / warps;
}

/// `passes` is how often the kernel goes round its innermost unrolled loop, where any spills are.
void print(const char* kernel, int order, bool single, double instructions, double passes) {
  static const char* separator = "[";
  std::cout << std::exchange(separator, ",\n") << R"({"kernel": ")" << kernel << R"(", "order": )" << order
            << R"(, "precision": ")" << (single ? "single" : "double") << R"(", "instructions": )"
            << instructions << R"(, "passes": )" << passes << '}';
}

/// A team's warps issue each instruction for all their lanes, busy or not. `alone` is what its leader does.
template <int K, class S>
double instructions_of_team(double squarings, double alone) {
  constexpr TeamLayout layout = team_layout(K);
  constexpr double tiles = layout.threads * layout.tile_rows * layout.tile_columns;
  constexpr int width = std::min(layout.threads, lanes_a_warp);
  constexpr int lanes_for_rows = (layout.size - 2 + width) / width * width;
  return taylor_terms<S>(scaled_radius<S>(K)) * (sparse_lane_use(K).issued + tiles) +
         (squarings - vector_squarings(K)) * (dense_lane_use(K).issued + tiles) +
         (1 << vector_squarings(K)) * lanes_for_rows * layout.size + 2 * layout.entries + alone * width;
}

template <int K, class S>
void count_kernels() {
  using Real = Counted<S>;
  const Real value = Real::variable(0.3);
  Problem<K, Real> any_problem{value, value, value, {}, {}};
  Moments<K, Real> u;
  fill(any_problem.c, value);
  fill(u, value);
  const double field_pass = instructions_of([&] { apply_field<K>(any_problem.c, value, u); });
  const double generator_pass = instructions_of([&] { apply_generator(any_problem, value, u); });

  const auto tables = make_split_tables<K, S>(Dynamics::from_epsilon(usual.epsilon).angle(usual.dt));
  const double split = mean_over_warps<K, S>(usual, 16, [&](const auto& p, const auto& time) {
    return solve_by_split(p, time.duration, tables.items, split_tolerance(time.duration)).change;
  });
  print("split", K + 1, is_single<S>, split, split / (is_single<S> ? field_pass : generator_pass));

  const double action = mean_over_warps<K, S>(regimes[2], 16, [&](const auto& p, const auto& time) {
    return solve_by_action<K, false>(p, time, 1, action_tolerance<S>).change;
  });
  print("action", K + 1, is_single<S>, action, action / generator_pass);

  double squarings = 0;
  const double alone = mean_over_warps<K, S>(usual, 1, [&](const auto& p, const auto& time) {
    if constexpr (K == 1) {
      return LinearSquaring<Real>(p, time.turn).solve(time.duration);
    } else {
      const Halving<Real> plan = plan_halving(p, time.duration, scaled_radius<S>(K), vector_squarings(K));
      squarings += plan.count.value() / warp_size;
      return State<Real>{value, value, value, value};
    }
  });
  if constexpr (K == 1) {
    print("squaring", K + 1, is_single<S>, alone, 1);
  } else {
    print("squaring", K + 1, is_single<S>, instructions_of_team<K, S>(squarings, alone), 1);
  }

  const auto program = compile({parse_expression("exp(-y^2) * cos(x)", {}, "potential")});
  const double jets = instructions_of(
      [&] { jet_of_potential<K + 1>([](auto x, auto y) { return exp(-(y * y)) * cos(x); }, value, value); });
  print("expression", K + 1, is_single<S>, jets,
        static_cast<double>(std::ranges::count_if(program, uses_slot)));
}

}  // namespace
}  // namespace gyropush::bench

int main() try {
  gyropush::detail::static_for<1, 5>([](auto k) {
    gyropush::bench::count_kernels<decltype(k)::value, double>();
    gyropush::bench::count_kernels<decltype(k)::value, float>();
  });
  std::cout << "]\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
