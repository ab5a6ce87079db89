#include <xsimd/xsimd.hpp>

#include "native.hpp"

namespace gyropush::bench {
namespace {

using Batch = xsimd::batch<double>;
constexpr int order = 4;
constexpr int count = 1024;

[[gnu::flatten]] void gather(const ParticleView<double>& particles, double* jets) {
  for (int i = 0; i < count; i += Batch::size) {
    const auto jet = jet_of_potential<order>([](auto x, auto y) { return exp(-y * y) * cos(x); },
                                             Batch::load_unaligned(&particles.x[i]),
                                             Batch::load_unaligned(&particles.y[i]));
    for (int n = 0; n < jet_size(order); ++n) jet[n].store_unaligned(jets + std::ptrdiff_t{n} * count + i);
  }
}

}  // namespace

void time_compiled_field(benchmark::State& state) {
  const Ensemble<double> ensemble = maxwellian<double>(cells_ensemble(count));
  std::vector<double> jets(std::size_t{count} * jet_size(order));
  Pusher pusher(Dynamics::from_epsilon(usual.epsilon), on_one_core(order));
  const auto step = [&] {
    gather(ensemble.view(), jets.data());
    pusher.push(ensemble.view(), JetView<double>{jets.data(), order, 1, count}, usual.dt);
  };
  step();
  for ([[maybe_unused]] auto iteration : state) step();
  state.SetItemsProcessed(state.iterations() * count);
}

}  // namespace gyropush::bench
