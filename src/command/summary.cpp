#include "command/summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>

namespace gyropush::cli {

using run::is_adaptive;
using run::may_take_own_steps;
using run::StepAdvice;

void Summary::combine(const mpi::Ranks& ranks) {
  // A rank that had no need to look for a shorter step has tried none of its particles.
  if (advice.dt == 0) advice.left_out = reports.report().statuses.ok + reports.report().statuses.inaccurate;
  using Bytes = std::array<char, sizeof(Summary)>;
  const auto mine = std::bit_cast<Bytes>(*this);
  const std::string all = ranks.join({mine.data(), mine.size()});
  for (std::size_t at = mine.size(); at < all.size(); at += mine.size()) {
    Bytes bytes{};
    all.copy(bytes.data(), bytes.size(), at);
    const auto other = std::bit_cast<Summary>(bytes);
    reports.add_beside(other.reports);
    energy = {energy.sum_of_squares + other.energy.sum_of_squares,
              std::max(energy.largest, other.energy.largest), energy.kinetic_sum + other.energy.kinetic_sum,
              energy.count + other.energy.count};
    const bool is_shorter =
        other.advice.dt != 0 && (advice.dt == 0 || std::abs(other.advice.dt) < std::abs(advice.dt));
    advice = {is_shorter ? other.advice.dt : advice.dt, advice.does && other.advice.does,
              advice.left_out + other.advice.left_out};
    seconds = std::max(seconds, other.seconds);
  }
}

namespace {

std::int64_t total(const StatusCounts& counts) {
  return counts.ok + counts.nonfinite + counts.outside + counts.inaccurate;
}

bool is_standard(const std::string& path) { return path == "-" || path == "/dev/stdout"; }

std::string describe_method(const Options& options, const Report& report) {
  if (report.method == Method::lleei)
    return fmt::format("engine        {}, order {}", name(report.engine), options.order);
  if (!is_adaptive(report.method)) return fmt::format("method        {}", name(report.method));
  return fmt::format(
      "method        {}, {} (up to order {} and {} substeps)", name(report.method),
      options.tolerance > 0 ? fmt::format("tolerance {:g}", options.tolerance) : "default accuracy",
      report.highest_order, report.most_substeps);
}

std::string describe(const StepAdvice& advice, const PushRequest& request, std::int64_t particles) {
  if (!advice.does) {
    return fmt::format("no step that does was found{}; give --tolerance, or a higher --order",
                       advice.dt != request.dt ? fmt::format(", down to {:g}", advice.dt) : "");
  }
  const double steps =
      std::ceil(std::abs(request.dt) * static_cast<double>(request.steps) / std::abs(advice.dt));
  return fmt::format(
      "--dt {:g} would do, in {:.0f} steps{}", advice.dt, steps,
      advice.left_out > 0 ? fmt::format(" (tried on {} of the particles)", particles - advice.left_out) : "");
}

void print_warnings(const PushRequest& request, const Summary& summary, double angle) {
  const Report& report = summary.reports.report();
  const StatusCounts& counts = report.statuses;
  if (counts.ok != total(counts)) {
    fmt::print(stderr,
               "gyropush: warning: {} of {} particles are not ok: {} nonfinite, {} outside, {} inaccurate\n",
               total(counts) - counts.ok, total(counts), counts.nonfinite, counts.outside, counts.inaccurate);
  }
  if (report.inaccurate_contacts > 0) {
    fmt::print(
        stderr,
        "gyropush: warning: {} of the inaccurate ones stopped at a wall, and are not counted as outside\n",
        report.inaccurate_contacts);
  }
  if (counts.inaccurate > 0 && may_take_own_steps(report.method) && report.field_values > 0) {
    if (report.most_substeps >= request.options.max_substeps) {
      fmt::print(stderr,
                 "gyropush: warning: some particles used up the cap of {} steps in one dt, and stopped at "
                 "the time in their row; give more steps of a shorter --dt, or a higher --max-substeps\n",
                 request.options.max_substeps);
    } else {
      fmt::print(stderr,
                 "gyropush: warning: the accuracy was out of reach for some particles, in this precision or "
                 "near a singularity or a sharp feature of the field; try {}{}a shorter --dt\n",
                 request.single_precision ? "double precision, " : "",
                 request.options.tolerance > 0 ? "a looser --tolerance, or "
                 : request.single_precision    ? "or "
                                               : "");
    }
  }
  if (summary.advice.dt != 0) {
    fmt::print(stderr, "gyropush: warning: the step is too long for some particles; {}\n",
               describe(summary.advice, request, total(counts)));
  }
  const bool is_dense =
      report.engine == Engine::squaring || report.engine == Engine::cublas || report.engine == Engine::eigen;
  constexpr double loss_per_radian = 1e-15;
  if (is_dense && !request.single_precision && angle * loss_per_radian > 1e-8) {
    fmt::print(stderr,
               "gyropush: warning: the {} engine's rounding error is about {:.0e} a step at this dt; "
               "the split engine (orders 2 to 5) has none\n",
               name(report.engine), angle * loss_per_radian);
  }
}

}  // namespace

void print_summary(const PushRequest& request, const Setup& setup, const run::Placement& placement,
                   const Summary& summary) {
  const Report& report = summary.reports.report();
  const double angle = std::abs(setup.dynamics.gyrofrequency() * request.dt);
  if (!request.quiet) {
    std::FILE* const out = is_standard(request.output) || is_standard(request.trajectory) ? stderr : stdout;
    fmt::print(out, "pushed        {} particles, {} step{} of dt = {}{}\n", total(report.statuses),
               request.steps, request.steps == 1 ? "" : "s", request.dt,
               setup.field.has_magnetic_part() || setup.dynamics.is_relativistic()
                   ? ""
                   : fmt::format(" ({:.4g} gyro-periods each)", angle / (2 * std::numbers::pi)));
    fmt::print(out, "{}, {} precision\n", describe_method(request.options, report),
               request.single_precision ? "single" : "double");
    if (report.method == Method::ring && report.field_values > 0) {
      fmt::print(out, "resolved      {:.3g}% of the time, by Runge-Kutta\n", 100 * report.resolved_share);
    }
    if (report.method == Method::guiding_centre && report.field_values > 0) {
      const auto percent = [&](std::int64_t steps) {
        return 100 * static_cast<double>(steps) / static_cast<double>(report.particle_steps);
      };
      fmt::print(
          out,
          "not whole     {:.3g}% of the steps were cut, and {:.3g}% went to the ring method or Runge-Kutta\n",
          percent(report.cut_steps), percent(report.handed_over));
    } else if (report.handed_over > 0 ||
               (report.method == Method::lleei && request.options.engine == Engine::split)) {
      const Engine first =
          request.options.engine == Engine::automatic ? report.engine : request.options.engine;
      fmt::print(out, "handed over   {} particle-steps fell back from {} to another engine\n",
                 report.handed_over, name(first));
    }
    fmt::print(out, "back end      {}{}{}\n", placement.hardware,
               placement.reason.empty() ? "" : ", taken because ", placement.reason);
    fmt::print(out, "throughput    {:.3g} particle-steps/s ({:.3g} s)\n",
               summary.seconds > 0 ? static_cast<double>(report.particle_steps) / summary.seconds : 0,
               summary.seconds);
    if (summary.energy.count > 0) {
      const auto count = static_cast<double>(summary.energy.count);
      fmt::print(out, "energy error  {:.2e} rms and {:.2e} at most, {}; the mean kinetic energy is {:.2e}\n",
                 std::sqrt(summary.energy.sum_of_squares / count), summary.energy.largest,
                 setup.dynamics.is_si() ? "in joules" : "in the paper's units",
                 summary.energy.kinetic_sum / count);
    }
    (void)std::fflush(out);
  }
  print_warnings(request, summary, angle);
}

}  // namespace gyropush::cli
