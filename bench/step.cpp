// The cost of one step on one core, and what changes it.
#include <numbers>

#include "gyropush/detail/message.hpp"
#include "native.hpp"

namespace gyropush::bench {
namespace {

using detail::concatenate;

std::int64_t count_for(Engine engine, int order) {
  return engine == Engine::squaring && order > 3 ? 64 : 2048;
}

constexpr int grid_nodes = 512;

/// Just large enough for the ensemble, so that the particles are spread over nearly all of it.
constexpr Grid cells_grid{.x = {grid_nodes, -std::numbers::pi, 2 * std::numbers::pi / grid_nodes, true},
                          .y = {grid_nodes, -1.4, 2.8 / (grid_nodes - 1), false}};

std::vector<double> sampled_cells() {
  std::vector<double> samples;
  for (int j = 0; j < grid_nodes; ++j) {
    const double y = cells_grid.y.origin + j * cells_grid.y.spacing;
    for (int i = 0; i < grid_nodes; ++i)
      samples.push_back(std::exp(-y * y) * std::cos(cells_grid.x.origin + i * cells_grid.x.spacing));
  }
  return samples;
}

Field cells_on_a_grid() {
  GridField field = GridField::potential(cells_grid);
  field.update(x_fastest(sampled_cells().data(), grid_nodes, grid_nodes));
  return field;
}

void time_grid_update(benchmark::State& state) {
  GridField field = GridField::potential(cells_grid);
  const std::vector<double> samples = sampled_cells();
  field.update(x_fastest(samples.data(), grid_nodes, grid_nodes));
  for ([[maybe_unused]] auto iteration : state)
    field.update(x_fastest(samples.data(), grid_nodes, grid_nodes));
  state.SetItemsProcessed(state.iterations());
}

void add_race_with_eigen(const Regime& regime, int order) {
  const std::string prefix = concatenate("step/", regime.name, '/', order, '/');
  for (const bool fixed_size : {false, true}) {
    if (fixed_size && order > 3) continue;  // Eigen advises dynamic sizes from 16 on
    benchmark::RegisterBenchmark((prefix + (fixed_size ? "exp_fixed" : "exp_dynamic")).c_str(),
                                 time_eigen_exp, order, regime, fixed_size)
        ->UseRealTime();
  }
  for (const Engine engine : {Engine::automatic, Engine::squaring}) {
    add_push(concatenate(prefix, name(engine)),
             {regime, on_one_core(order, engine), count_for(engine, order)});
  }
  add_push(prefix + "single", {regime, on_one_core(order), 2048, Memory::host, true});
}

void add_sweep_over_angles(int order) {
  for (const double angle : {0.1, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0, 100.0, 1e4, 1e6}) {
    const double epsilon = angle < 1e4 ? 0x1p-8 : 0x1p-12;
    for (const Engine engine : {Engine::automatic, Engine::action, Engine::split, Engine::squaring}) {
      if ((engine == Engine::action && angle > 100) || (engine == Engine::split && angle < 1)) continue;
      add_push(concatenate("sweep/", order, '/', angle, '/', name(engine)),
               {{"", epsilon, angle * epsilon}, on_one_core(order, engine), count_for(engine, order)});
    }
  }
}

}  // namespace

void add_step_benchmarks() {
  for (int order = 2; order <= 5; ++order) {
    for (const Regime& regime : regimes) add_race_with_eigen(regime, order);
    add_sweep_over_angles(order);
    Options unchecked = on_one_core(order);
    unchecked.check_accuracy = false;
    for (const auto& [feature, steps] : {std::pair{"check in a run", 32}, {"check of a lone step", 1}}) {
      const std::string prefix = concatenate("cost/", feature, '/', order);
      add_push(prefix + "/with", {.options = on_one_core(order), .count = 512, .steps = steps});
      add_push(prefix + "/without", {.options = unchecked, .count = 512, .steps = steps});
    }
  }
  add_push("cost/expression/4/with", {usual, on_one_core(4)});
  benchmark::RegisterBenchmark("cost/expression/4/without", time_compiled_field)->UseRealTime();
  add_push("cost/grid/4/with", {.options = on_one_core(4), .count = 32768, .field = cells_on_a_grid});
  add_push("cost/grid/4/without", {.options = on_one_core(4), .count = 32768});
  benchmark::RegisterBenchmark("update/512", time_grid_update)->UseRealTime();
  for (const Engine engine : {Engine::automatic, Engine::squaring}) {
    for (const int threads : {1, 2}) {
      add_push(concatenate("threads/", name(engine), '/', threads),
               {usual,
                {.engine = engine, .threads = threads, .simd = simd},
                engine == Engine::squaring ? 8192 : 131'072});
    }
  }
}

}  // namespace gyropush::bench
