// Layouts, reductions, and what a wrong call does.
#include <array>
#include <cstddef>

#include "base/buffer.hpp"
#include "support/backends.hpp"

namespace gyropush::test {
namespace {

class Interface : public OnTarget {
 protected:
  static Push usual() { return {Dynamics::from_epsilon(0x1p-6), cells_field(), 0.5, 2, {.order = 3}}; }
};
INSTANTIATE_TEST_SUITE_P(, Interface, testing::ValuesIn(backend_targets()),
                         testing::PrintToStringParamName());

struct Particle {
  std::uint64_t id;
  double vx, vy, x, y;
  Status status;
};

TEST_P(Interface, StructuresFarApartArePushedInPlace) {
  const std::vector<State<double>> start = thermal_states(3);
  const Outcome wanted = run(usual(), start);
  for (const std::int64_t stride : {std::int64_t{sizeof(Particle)}, (std::int64_t{1} << 31U) + 64}) {
    const auto buffer = detail::allocate(2 * stride + sizeof(Particle), memory());
    const Column<Particle> particles(buffer->as<Particle>(), stride);
    for (std::uint64_t i = 0; i < 3; ++i) {
      const Particle particle{
          (std::uint64_t{1} << 40U) + i, start[i].vx, start[i].vy, start[i].x, start[i].y, Status::ok};
      detail::copy_bytes(&particles[static_cast<int>(i)], memory(), &particle, Memory::host, sizeof(Particle),
                         nullptr);
    }
    Particle* const first = particles.data;
    Pusher pusher(usual().dynamics, usual().options);
    pusher.push(ParticleView<double>{3,
                                     {&first->x, stride},
                                     {&first->y, stride},
                                     {&first->vx, stride},
                                     {&first->vy, stride},
                                     {&first->status, stride},
                                     memory()},
                usual().field, usual().dt, usual().steps);
    for (std::uint64_t i = 0; i < 3; ++i) {
      Particle end{};
      detail::copy_bytes(&end, Memory::host, &particles[static_cast<int>(i)], memory(), sizeof(Particle),
                         nullptr);
      EXPECT_TRUE(same_bits({{end.x, end.y, end.vx, end.vy}}, {wanted.states[i]}));
      EXPECT_EQ(end.id, (std::uint64_t{1} << 40U) + i);
    }
  }
}

TEST_P(Interface, TheReportTellsOfTroubleWithNoStatusArray) {
  const auto ensemble = ensemble_of<double>({{0, 0, 1, 1}, {std::nan(""), 0, 1, 1}}, memory());
  ParticleView<double> view = ensemble.view();
  view.status = {};
  Pusher pusher(usual().dynamics, usual().options);
  pusher.push(view, usual().field, 0.5, 3);
  EXPECT_EQ(pusher.report().statuses.ok, 1);
  EXPECT_EQ(pusher.report().statuses.nonfinite, 1);
  EXPECT_EQ(pusher.report().particle_steps, 3);
}

TEST_P(Interface, EnergyAndCountsLeaveOutStoppedParticles) {
  const auto ensemble = ensemble_of<float>({{1, 2, 3, 4}, {std::nan(""), 0, 1, 1}, {2, 0, 0, 1}}, memory());
  const Dynamics dynamics = Dynamics::from_si(1, -2, 3);
  const Field field = Field::potential("x * y + 1");
  Pusher pusher(dynamics);
  pusher.push(ensemble.view(), field, 0, 1);
  const Energy sums = energy(ensemble.view(), field, dynamics);
  EXPECT_EQ(sums.kinetic, 3 * (12.5 + 0.5));
  EXPECT_EQ(sums.potential, -2 * (3 + 1));
  EXPECT_TRUE(std::isnan(energy(ensemble.view(), Field::electric("x", "y"), dynamics).potential));
  const StatusCounts counts = count_statuses(ensemble.view());
  EXPECT_EQ(counts.ok, 2);
  EXPECT_EQ(counts.nonfinite, 1);
  pusher.push(ensemble.view(), field, 0, 5);
  EXPECT_EQ(pusher.report().particle_steps, 10);
}

TEST_P(Interface, WrongCallsLeaveTheParticlesAlone) {
  const std::vector<State<double>> start = thermal_states(4);
  const auto ensemble = ensemble_of<double>(start, memory());
  const auto push = [&](auto change, double dt = 1, std::int64_t steps = 1, const Options& options = {}) {
    return [=, view = ensemble.view()]() mutable {
      change(view);
      Pusher(usual().dynamics, options).push(view, usual().field, dt, steps);
    };
  };
  const auto as_is = [](const auto& /*view*/) {};
  EXPECT_TRUE(fails_with("push: vy is a null pointer", push([](auto& view) { view.vy = {}; })));
  EXPECT_TRUE(fails_with("x and vx overlap", push([](auto& view) { view.vx = view.x.from(1); })));
  EXPECT_TRUE(fails_with("stride of y", push([](auto& view) { view.y.stride_bytes = 1; })));
  EXPECT_TRUE(fails_with("count", push([](auto& view) { view.count = -1; })));
  EXPECT_TRUE(fails_with("dt must be finite", push(as_is, std::nan(""))));
  EXPECT_TRUE(fails_with("steps is -1", push(as_is, 1, -1)));
  EXPECT_TRUE(fails_with("order must be from 2 to 8", push(as_is, 1, 1, {.order = 9})));
  EXPECT_TRUE(fails_with("has orders 2 to 5", push(as_is, 1, 1, {.order = 6, .engine = Engine::split})));
  const Engine foreign = memory() == Memory::host ? Engine::cublas : Engine::eigen;
  EXPECT_TRUE(fails_with("back end", push(as_is, 1, 1, {.engine = foreign})));
  if (memory() == Memory::device) {
    std::array<double, 4> on_host{};
    EXPECT_TRUE(fails_with("y is given as device memory, but is host memory",
                           push([&](auto& view) { view.y = on_host.data(); })));
    EXPECT_TRUE(fails_with("workspace_bytes is 10", push(as_is, 1, 1, {.workspace_bytes = 10})));
  }
  EXPECT_TRUE(same_bits(outcome_of(ensemble).states, start));
}

TEST(DynamicsArguments, ThoseWithNoMeaningAreRejected) {
  EXPECT_TRUE(fails_with("epsilon is 0", [] { Dynamics::from_epsilon(0); }));
  EXPECT_TRUE(fails_with("bz must be finite", [] { Dynamics::from_si(std::nan(""), 1, 1); }));
  EXPECT_TRUE(fails_with("mass must be positive", [] { Dynamics::from_si(1, 1, 0); }));
}

}  // namespace
}  // namespace gyropush::test
