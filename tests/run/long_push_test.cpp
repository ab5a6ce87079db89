#include "run/long_push.hpp"

#include <csignal>

#include "support/backends.hpp"

namespace gyropush::test {
namespace {

class LongPushes : public OnTarget {
 protected:
  static Field mirror() { return Field::magnetic("-x*z", "-y*z", "1 + z^2") + Field::potential("x^2 / 8"); }

  static Ensemble<double> start(std::int64_t count) {
    const auto drawn =
        maxwellian<double>({.count = count, .x_max = 0.3, .y_max = 0.3, .in_space = true, .z_max = 0.1});
    std::vector<double> times(count, 0.5);
    ParticleView<double> view = drawn.view();
    view.time = times.data();
    return Ensemble<double>::copy_of(view, Memory::host);
  }

  static std::vector<double> all_of(const Ensemble<double>& ensemble) {
    const Ensemble<double> on_host = ensemble.copy_to(Memory::host);
    const ParticleView<double>& p = on_host.view();
    std::vector<double> values;
    for (std::int64_t i = 0; i < p.count; ++i)
      values.insert(values.end(), {p.x[i], p.y[i], p.z[i], p.vx[i], p.vy[i], p.vz[i], p.time[i],
                                   static_cast<double>(p.status[i])});
    return values;
  }

  static int few() { return is_simulated() ? 3 : 70; }

  run::PushWorkspace workspace_;  // NOLINT(misc-non-private-member-variables-in-classes)
};
INSTANTIATE_TEST_SUITE_P(, LongPushes, testing::ValuesIn(backend_targets()),
                         testing::PrintToStringParamName());

/// A test runner in the background ignores SIGINT, but not this.
constexpr int test_signal = SIGUSR1;

TEST_P(LongPushes, SlicesAndAMonitorChangeNoBitAndNoCount) {
  for (const Method method :
       {Method::lleei, Method::ring, Method::runge_kutta, Method::guiding_centre, Method::boris}) {
    const Field field = method == Method::lleei ? cells_field() : mirror();
    const Interval whole{method == Method::boris || method == Method::runge_kutta ? 0x1p-7 : 0.25, 5, 0.3};
    Pusher pusher(Dynamics::from_epsilon(0x1p-8), {.order = 2, .method = method});
    const Ensemble<double> wanted = start(few()).copy_to(memory());
    pusher.push(wanted.view(), field, whole);
    const Report report = pusher.report();

    for (const Memory place : {memory(), Memory::host}) {
      const Ensemble<double> particles = start(few()).copy_to(place);
      std::vector<double> shown;
      run::LongPush push(
          pusher, workspace_, field, whole,
          {.memory = memory(), .show_progress = [&](double steps) { shown.push_back(steps); }});
      run::Interruption interruption({test_signal}, run::Interruption::Handling::only_once);
      EXPECT_TRUE(push.advance<double>(particles.view(), 2, {&interruption}));
      EXPECT_TRUE(push.advance<double>(particles.view(), 3, {&interruption}));
      EXPECT_EQ(all_of(particles), all_of(wanted)) << name(method);
      const Report& sum = push.reports().report();
      EXPECT_EQ(
          std::tuple(sum.particle_steps, sum.field_values, sum.statuses.ok, sum.engine, sum.method),
          std::tuple(report.particle_steps, report.field_values, report.statuses.ok, report.engine, method));
      EXPECT_NEAR(sum.resolved_share, report.resolved_share, 1e-2);
      EXPECT_EQ(push.time(), whole.end());
      EXPECT_EQ(shown.back(), 5);
    }
  }
}

TEST_P(LongPushes, ASignalWithinAnEndlessStepPutsTheParticlesBack) {
  for (const Method method : {Method::ring, Method::runge_kutta, Method::guiding_centre}) {
    // The weak field makes the guiding-centre method hand its step over.
    const double epsilon = method == Method::guiding_centre ? 0.5 : 0x1p-8;
    Pusher pusher(Dynamics::from_epsilon(epsilon),
                  {.method = method, .max_substeps = std::int64_t{1} << 50U});
    const Ensemble<double> particles = start(few()).copy_to(memory());
    // A GPU reports no progress within a step that was handed over.
    const bool shows_part = method != Method::guiding_centre || memory() == Memory::host;
    bool has_raised = false;
    const auto raise_once = [&](double steps) {
      if (has_raised || (steps == 0 && shows_part)) return;
      EXPECT_LT(steps, 1);
      has_raised = std::raise(test_signal) == 0;
    };
    run::LongPush push(pusher, workspace_, mirror() + Field::potential("z^2 + y^2"), {1e9, 1, 2},
                       {.memory = memory(), .show_progress = raise_once});
    run::Interruption interruption({test_signal}, run::Interruption::Handling::only_once);
    EXPECT_FALSE(push.advance<double>(particles.view(), 1, {&interruption})) << name(method);
    EXPECT_EQ(std::tuple(push.steps_done(), push.time(), interruption.signal()),
              std::tuple(0, 2.0, test_signal));
    EXPECT_EQ(all_of(particles), all_of(start(few()))) << name(method);
  }
}

TEST_P(LongPushes, AnInterruptedRunGoesOnWithTheSameBits) {
  Pusher pusher(Dynamics::from_epsilon(0x1p-8), {.method = Method::ring});
  const Field field = mirror() + Field::electric("0", "sin(t)", "0");
  const Interval whole{0.1, 3, 0.05};
  const Ensemble<double> wanted = start(few()).copy_to(memory());
  pusher.push(wanted.view(), field, whole);

  const Ensemble<double> particles = start(few()).copy_to(memory());
  // The signal comes after the second slice has been saved, and before it is pushed.
  const auto raise_in_second = [&](double from, double /*to*/) {
    EXPECT_EQ(from > whole.time ? std::raise(test_signal) : 0, 0);
  };
  run::LongPush first(pusher, workspace_, field, whole,
                      {.memory = memory(), .frames = {{{}, raise_in_second}}});
  {
    run::Interruption interruption({test_signal}, run::Interruption::Handling::only_once);
    EXPECT_FALSE(first.advance<double>(particles.view(), 3, {&interruption}));
  }
  ASSERT_EQ(first.steps_done(), 1);
  run::LongPush second(pusher, workspace_, field, {whole.dt, 2, first.time()}, {.memory = memory()});
  run::Interruption interruption({test_signal}, run::Interruption::Handling::only_once);
  EXPECT_TRUE(second.advance<double>(particles.view(), 2, {&interruption}));
  EXPECT_EQ(all_of(particles), all_of(wanted));
}

TEST_P(LongPushes, AFrameThatCannotBeReadLeavesAWholeStep) {
  Pusher pusher(Dynamics::from_epsilon(0x1p-8), {.method = Method::ring});
  const Ensemble<double> particles = start(few()).copy_to(memory());
  const auto fail_half_way = [](double from, double /*to*/) {
    if (from > 0) throw InvalidInput("the frame is gone");
  };
  run::LongPush push(pusher, workspace_, mirror(), {0.1, 1},
                     {.memory = memory(), .frames = {{{0.05}, fail_half_way}}});
  EXPECT_THROW(push.advance<double>(particles.view(), 1, {}), InvalidInput);
  EXPECT_EQ(all_of(particles), all_of(start(few())));
}

}  // namespace
}  // namespace gyropush::test
