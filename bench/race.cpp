// Time to a given error, on one core, as CSV: against the rivals, and of --tolerance against hindsight.
#include <fmt/core.h>

#include <chrono>
#include <optional>
#include <string_view>

#include "problems.hpp"
#include "race_rivals.hpp"
#include "workload.hpp"

namespace gyropush::bench {
namespace {

using study::end_time;

/// A way to take `count` particles to the end in a number of steps.
struct Runner {
  std::int64_t count;
  std::function<void(const ParticleView<double>&, std::int64_t steps)> run;
};

struct Course {
  State<double> start;
  State<double> end;
  Field field;
  double epsilon;
};

template <class Example>
Course course_of(const Field& field, double epsilon) {
  return {Example::start, study::true_orbit<Example>(epsilon, 1).back(), field, epsilon};
}

struct Lap {
  double seconds;  ///< For one particle.
  double error;
  std::int64_t steps;
};

Lap run_lap(const Runner& runner, const Course& course, std::int64_t steps, std::int64_t count) {
  const Ensemble<double> ensemble(count);
  const ParticleView<double>& view = ensemble.view();
  std::fill_n(view.x.data, count, course.start.x);
  std::fill_n(view.y.data, count, course.start.y);
  std::fill_n(view.vx.data, count, course.start.vx);
  std::fill_n(view.vy.data, count, course.start.vy);
  const auto start = std::chrono::steady_clock::now();
  runner.run(view, steps);
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  const double error = view.status[0] == Status::ok
                           ? std::hypot(view.x[0] - course.end.x, view.y[0] - course.end.y)
                           : HUGE_VAL;
  return {time.count() / static_cast<double>(count), error, steps};
}

/// The best of several laps.
Lap timed_lap(const Runner& runner, const Course& course, std::int64_t steps) {
  const std::int64_t count = steps > 100 ? std::min<std::int64_t>(runner.count, 64) : runner.count;
  Lap best = run_lap(runner, course, steps, count);
  for (int lap = 0; lap < 15 && lap * best.seconds * static_cast<double>(count) < 0.1; ++lap) {
    best.seconds = std::min(best.seconds, run_lap(runner, course, steps, count).seconds);
  }
  return best;
}

/// The fewest steps, to within a sixth, that meet the target. Errors need not fall with the step, so the
/// search climbs. It gives up on a runner that would take longer than the time to beat.
std::optional<Lap> fewest_steps(const Runner& runner, const Course& course, double target, double to_beat,
                                std::int64_t steps = 1) {
  const double step_seconds = timed_lap(runner, course, 64).seconds / 64;
  for (; static_cast<double>(steps) * step_seconds < to_beat; steps += 1 + steps / 6) {
    const std::int64_t few = runner.count == inlined_boris_particles ? runner.count : 1;
    if (run_lap(runner, course, steps, few).error <= target) return timed_lap(runner, course, steps);
  }
  return std::nullopt;
}

Runner library_runner(const Course& course, const Options& options) {
  auto pusher = std::make_shared<Pusher>(Dynamics::from_epsilon(course.epsilon), options);
  return {512, [pusher, field = course.field](const ParticleView<double>& view, std::int64_t steps) {
            pusher->push(view, field, end_time / static_cast<double>(steps), steps);
          }};
}

struct Winner {
  int order = 0;
  Lap lap{1, 0, 0};
};

Winner best_fixed_lleei(const Course& course, double target) {
  Winner best;
  for (int order = 5; order >= 2; --order) {
    const auto lap =
        fewest_steps(library_runner(course, on_one_core(order)), course, target, 1.5 * best.lap.seconds);
    if (lap && lap->seconds < best.lap.seconds) best = {order, *lap};
  }
  return best;
}

void race_at(double epsilon, double target) {
  const Course course =
      course_of<study::Point>(Field::electric("x/(x^2+y^2)^1.5", "y/(x^2+y^2)^1.5"), epsilon);
  const auto print = [&](std::string_view method, const std::optional<Lap>& lap, int order = 0) {
    if (lap)
      fmt::print("{},{},{},{},{},{:.4e},{:.3e}\n", target, epsilon, method, order, lap->steps, lap->seconds,
                 lap->error);
  };
  const auto compiled = [&](auto function, std::int64_t count) {
    return Runner{count, [=](const ParticleView<double>& view, std::int64_t steps) {
                    function(view, epsilon, end_time / static_cast<double>(steps), steps);
                  }};
  };
  const auto by_method = [&](Method method) {
    return library_runner(course, {.threads = 1, .simd = simd, .method = method});
  };
  const Winner lleei = best_fixed_lleei(course, target);
  print("LLEEI", lleei.lap, lleei.order);
  print("guiding centre", fewest_steps(by_method(Method::guiding_centre), course, target, 1e-4));
  print("odeint RKF7(8)", fewest_steps(compiled(odeint_rkf78, 1), course, target, 1));

  // Boris's error falls as the square of a resolved step, which saves most of a long climb.
  const Runner boris = compiled(inlined_boris, inlined_boris_particles);
  const auto resolved = static_cast<std::int64_t>(200 * end_time / epsilon);
  const double needed =
      static_cast<double>(resolved) * std::sqrt(run_lap(boris, course, resolved, boris.count).error / target);
  const auto lap = fewest_steps(boris, course, target, 1,
                                needed > static_cast<double>(resolved) ? std::llround(1.005 * needed) : 1);
  print("Boris inlined", lap);
  if (!lap) return;
  // The library's Boris takes the same steps, and its time is in proportion to them.
  const std::int64_t sample = std::min<std::int64_t>(lap->steps, 100'000);
  const double seconds = timed_lap(by_method(Method::boris), course, sample).seconds;
  print("Boris",
        Lap{seconds * static_cast<double>(lap->steps) / static_cast<double>(sample), lap->error, lap->steps});
}

void race() {
  fmt::print("target,epsilon,method,order,steps,seconds,error\n");
  for (const double target : {1e-4, 1e-8}) {
    for (int e = 2; e <= 10; e += 2) race_at(std::ldexp(1.0, -e), target);
  }
}

template <class Example>
void tolerance_on(std::string_view name) {
  for (int e = 4; e <= 10; e += 2) {
    const Course course = course_of<Example>(Field::electric(Example{}), std::ldexp(1.0, -e));
    for (int digits = 4; digits <= 10; ++digits) {
      const double tolerance = std::pow(10, -digits);
      const Winner fixed = best_fixed_lleei(course, tolerance);
      const Lap lap =
          timed_lap(library_runner(course, {.threads = 1, .simd = simd, .tolerance = tolerance}), course, 1);
      fmt::print("{},{},{},{:.3e},{:.4e},{},{},{:.4e}\n", name, course.epsilon, tolerance, lap.error,
                 lap.seconds, fixed.order, fixed.lap.steps, fixed.lap.seconds);
    }
  }
}

void tolerance() {
  fmt::print("field,epsilon,tolerance,error,seconds,fixed_order,fixed_steps,fixed_seconds\n");
  tolerance_on<study::Wire>("wire");
  tolerance_on<study::Point>("point");
}

}  // namespace
}  // namespace gyropush::bench

int main(int argc, char** argv) try {
  const std::string_view asked = argc == 2 ? argv[1] : "";
  if (asked != "race" && asked != "tolerance")
    throw gyropush::InvalidInput("usage: gyropush-race race|tolerance\n");
  (asked == "race" ? gyropush::bench::race : gyropush::bench::tolerance)();
} catch (const std::exception& error) {
  (void)std::fputs(error.what(), stderr);
  return 1;
}
