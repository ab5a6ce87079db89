#include "run/check.hpp"

#include <algorithm>
#include <cmath>

#include "run/check_cases.hpp"
#include "run/placement.hpp"
#include "run/stopwatch.hpp"

namespace gyropush::run {
namespace {

template <class Real>
Ensemble<Real> copies_of(const KnownPush& push, int count, Memory memory) {
  const State<double>& state = push.start;
  const auto ensemble = Ensemble<Real>::in_space(count);
  const ParticleView<Real>& view = ensemble.view();
  for (int i = 0; i < count; ++i) {
    view.x[i] = static_cast<Real>(state.x);
    view.y[i] = static_cast<Real>(state.y);
    view.vx[i] = static_cast<Real>(state.vx);
    view.vy[i] = static_cast<Real>(state.vy);
    view.z[i] = static_cast<Real>(push.normal_start[0]);
    view.vz[i] = static_cast<Real>(push.normal_start[1]);
  }
  return ensemble.copy_to(memory);
}

/// NaN if a status, a count or a reduction is wrong, or a result is NaN.
template <class Real>
double error_of(const KnownPush& push, int copies, Memory memory) {
  const Ensemble<Real> pushed = copies_of<Real>(push, copies, memory);
  Pusher pusher(push.dynamics, push.options);
  pusher.push(pushed.view(), push.field, push.dt, push.steps);
  const Ensemble<Real> on_host = pushed.copy_to(Memory::host);
  const ParticleView<Real>& end = on_host.view();

  const std::int64_t ok = push.status == Status::ok ? copies : 0;
  const double kinetic = energy(end, push.field, push.dynamics).kinetic;
  const bool sums_agree =
      pusher.report().statuses.ok == ok && count_statuses(pushed.view()).ok == ok &&
      std::abs(energy(pushed.view(), push.field, push.dynamics).kinetic - kinetic) <= 1e-12 * kinetic;
  double worst = 0;
  for (int i = 0; i < copies; ++i) {
    const double error = std::max(
        std::hypot(end.x[i] - push.end.x, end.y[i] - push.end.y, end.z[i] - push.normal_end[0]),
        std::hypot(end.vx[i] - push.end.vx, end.vy[i] - push.end.vy, end.vz[i] - push.normal_end[1]));
    if (!sums_agree || end.status[i] != push.status) return std::nan("");
    if (std::isnan(end.x[i] + end.y[i] + end.z[i] + end.vx[i] + end.vy[i] + end.vz[i])) return std::nan("");
    if (push.status != Status::inaccurate && !(error <= worst)) worst = error;
  }
  return worst;
}

template <class Real>
double worst_error(const CheckCase& checked, Memory memory) {
  double worst = 0;
  for (const KnownPush& push : checked.pushes) {
    const double error = error_of<Real>(push, checked.copies, memory);
    if (std::isnan(error) || error > worst) worst = error;
  }
  return worst;
}

/// Particle-steps a second: the best of ever larger ensembles, until the time is used up.
double throughput(const KnownPush& push, Memory memory, double seconds, const Print& print) {
  const std::int64_t most = std::int64_t{1} << (memory == Memory::host ? 18U : 22U);
  Pusher pusher(push.dynamics, push.options);
  double best = 0;
  const Stopwatch all;
  for (std::int64_t count = 128; all.seconds() < seconds;) {
    print("");  // it may throw, to end the check
    const auto ensemble =
        push.field.leaves_plane()
            ? copies_of<double>(push, static_cast<int>(count), memory)
            : maxwellian<double>({.count = count, .x_min = -3, .x_max = 3, .y_min = -1, .y_max = 1})
                  .copy_to(memory);
    pusher.push(ensemble.view(), push.field, push.dt, 0);  // allocates
    const Stopwatch clock;
    pusher.push(ensemble.view(), push.field, push.dt, 8);
    const auto steps = static_cast<double>(pusher.report().particle_steps);
    best = std::max(best, steps / clock.seconds());
    if (clock.seconds() < seconds / 16) count = std::min(4 * count, most);
  }
  return best;
}

std::string check_cells(const std::string& in_double, const std::string& in_single, const std::string& rate) {
  return right_aligned(in_double, 10) + right_aligned(in_single, 10) + right_aligned(rate, 18);
}

/// Returns the number of lines that fail.
int check_backend(const std::string& title, Memory memory, double seconds, const Print& print,
                  std::vector<CheckRow>& rows) {
  constexpr int name_width = 20;
  print('\n' + left_aligned(title, name_width) + check_cells("double", "single", "particle-steps/s") + '\n');
  const std::vector<CheckCase> cases = check_cases(memory);
  const auto timed = static_cast<double>(
      std::ranges::count_if(cases, [](const CheckCase& c) { return c.timed.has_value(); }));
  const auto cell = [](std::optional<double> value, int digits) {
    return value ? number_text(*value, digits, std::chars_format::scientific) : "";
  };
  int failures = 0;
  for (const CheckCase& checked : cases) {
    print(left_aligned(checked.name, name_width));
    CheckRow& row = rows.emplace_back(CheckRow{title, checked.name});
    try {
      if (checked.prepare) checked.prepare();
      const double error = worst_error<double>(checked, memory);
      const double in_single = checked.bound_in_single ? worst_error<float>(checked, memory) : 0;
      const bool holds = error <= checked.bound && in_single <= checked.bound_in_single.value_or(0);
      if (checked.bound > 0) row.error = error;
      if (checked.bound > 0 && checked.bound_in_single) row.error_in_single = in_single;
      if (holds && checked.timed && seconds > 0)
        row.steps_a_second = throughput(checked.pushes.at(*checked.timed), memory, seconds / timed, print);
      print(check_cells(cell(row.error, 1), cell(row.error_in_single, 1), cell(row.steps_a_second, 2)) +
            (holds ? "  ok\n" : "  FAILED\n"));
      failures += holds ? 0 : 1;
    } catch (const Error& error) {
      print(detail::concatenate("FAILED: ", error.what(), '\n'));
      ++failures;
    }
  }
  return failures;
}

}  // namespace

std::vector<CheckRow> check(double seconds, const Print& print) {
  using detail::concatenate;
  print(describe_system());
  const CudaInfo cuda = cuda_info();
  const double seconds_each = seconds / static_cast<double>(1 + cuda.devices.size());
  std::vector<CheckRow> rows;
  int failures = check_backend("cpu", Memory::host, seconds_each, print, rows);
  int unchecked = 0;
  for (int index = 0; index < std::ssize(cuda.devices); ++index) {
    if (!cuda.devices[index].is_supported) continue;
    const std::string title = concatenate("cuda ", index);
    std::optional<DeviceScope> scope;
    try {
      scope.emplace(index);
    } catch (const DeviceError& error) {  // another process may hold it in exclusive mode
      print(concatenate('\n', title, ": not checked: ", error.what(), '\n'));
      ++unchecked;
      continue;
    }
    const std::string problem = device_problem();
    if (!problem.empty()) print(concatenate('\n', title, ": FAILED: ", problem, '\n'));
    failures += problem.empty() ? check_backend(title, Memory::device, seconds_each, print, rows) : 1;
  }
  print(
      "\nErrors are the worst in position or velocity, for LLEEI over orders 2 to 5 or 6.\nIts throughput is "
      "at order 4, and that of ring and runge-kutta counts their own steps.\n");
  if (failures > 0)
    throw Error(concatenate(
        failures, " checks failed: do not trust those back ends, and send this table to the maintainers"));
  print(concatenate("All checks passed",
                    unchecked == std::ssize(cuda.devices) ? ", on the CPU alone"
                    : unchecked > 0                       ? ", on the devices that were free"
                                                          : "",
                    ".\n"));
  return rows;
}

}  // namespace gyropush::run
