#include "run/step_trials.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "gyropush/detail/moving.hpp"
#include "run/text.hpp"

namespace gyropush::run {
namespace {

/// Of the gyro-radius plus the drift, between a trial and a more accurate one.
constexpr double allowed_error = 0.02;
constexpr double failed = std::numeric_limits<double>::infinity();

/// Towards zero, and as the summary will print it.
double to_two_digits(double value) {
  const double unit = std::pow(10, std::floor(std::log10(std::abs(value))) - 1);
  const std::string text = number_text(std::trunc(value / unit) * unit, 2);
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

Ensemble<double> ensemble_of(std::span<const State<double>> states) {
  Ensemble<double> ensemble(std::ssize(states));
  const ParticleView<double>& view = ensemble.view();
  for (std::int64_t i = 0; i < view.count; ++i) {
    view.x[i] = states[i].x;
    view.y[i] = states[i].y;
    view.vx[i] = states[i].vx;
    view.vy[i] = states[i].vy;
  }
  return ensemble;
}

template <class Real>
State<double> state_of(const ParticleView<Real>& particles, std::int64_t i) {
  return {particles.x[i], particles.y[i], particles.vx[i], particles.vy[i]};
}

/// Between the nearest images, where the domain is periodic.
double distance(const TrialRun& run, double dx, double dy) {
  const auto nearest = [](double gap, const Extent& own, const GridAxis* grid) {
    if (own.boundary == Boundary::periodic) return std::remainder(gap, own.upper - own.lower);
    const bool wraps = own.boundary == Boundary::open && grid != nullptr && grid->periodic;
    return wraps ? std::remainder(gap, grid->spacing * static_cast<double>(grid->nodes)) : gap;
  };
  return std::hypot(nearest(dx, run.options.domain.x, run.grid != nullptr ? &run.grid->x : nullptr),
                    nearest(dy, run.options.domain.y, run.grid != nullptr ? &run.grid->y : nullptr));
}

/// Pushes the particles, and returns the gyro-radius plus the length of the drift of each.
std::vector<double> push_and_measure(Pusher& pusher, const ParticleView<double>& view, const TrialRun& run,
                                     double dt, std::int64_t steps) {
  constexpr std::int64_t legs = 32;
  const double frequency = run.dynamics.gyrofrequency();
  const double to_centre = std::abs(frequency * dt) * static_cast<double>(steps) > 1 ? 1 / frequency : 0;
  std::vector<double> sizes(view.count);
  std::vector<State<double>> before(view.count);
  for (std::int64_t i = 0; i < view.count; ++i)
    sizes[i] = std::hypot(view.vx[i], view.vy[i]) * std::abs(to_centre);
  for (std::int64_t leg = 0; leg < legs; ++leg) {
    for (std::int64_t i = 0; i < view.count; ++i) before[i] = state_of(view, i);
    pusher.push(view, run.field, dt, steps * (leg + 1) / legs - steps * leg / legs);
    for (std::int64_t i = 0; i < view.count; ++i) {
      sizes[i] += distance(run, view.x[i] - before[i].x + to_centre * (view.vy[i] - before[i].vy),
                           view.y[i] - before[i].y - to_centre * (view.vx[i] - before[i].vx));
    }
  }
  return sizes;
}

}  // namespace

template <class Real>
void StepTrials::sample(const ParticleView<Real>& particles) {
  total_ = particles.count;
  const std::int64_t skip = std::max<std::int64_t>(1, (total_ + most_of_each - 1) / most_of_each);
  for (std::int64_t i = 0; i < total_; i += skip) {
    if (particles.status[i] == Status::ok) starts_.push_back(state_of(particles, i));
  }
  skipped_ = total_ - (total_ + skip - 1) / skip;
}

template <class Real>
void StepTrials::add_flagged(const ParticleView<Real>& before, const ParticleView<Real>& after) {
  for (std::int64_t i = 0; i < before.count && wants_flagged(); ++i) {
    if (before.status[i] != Status::ok || after.status[i] != Status::inaccurate) continue;
    starts_.insert(starts_.begin(), state_of(before, i));
    ++flagged_;
  }
}

double StepTrials::try_step(double dt, std::int64_t steps, std::int64_t count, double& next_guess) {
  // Order 5 stands in for the higher ones, which are slow. On the plateau only another order shows the error.
  Options options = run_.options;
  options.engine = Engine::automatic;
  options.order = std::min(options.order, 5);
  Pusher pusher(run_.dynamics, options);
  options.order += options.order < 5 ? 1 : -1;
  Pusher other(run_.dynamics, options);

  const Ensemble<double> trial = ensemble_of(std::span(starts_).first(count));
  const Ensemble<double> finer = trial.copy_to(Memory::host);
  const ParticleView<double>& a = trial.view();
  const ParticleView<double>& b = finer.view();
  pusher.push(a, run_.field, dt, steps);
  next_guess = pusher.report().suggested_dt;
  std::vector<double> sizes;
  if (next_guess == 0) sizes = push_and_measure(other, b, run_, dt / 2, 2 * steps);

  double worst = 0;
  for (std::int64_t i = 0, front = 0; i < count; ++i) {
    double error = a.status[i] == Status::inaccurate && next_guess != 0 ? failed : 0;
    if (!sizes.empty() && a.status[i] == Status::ok && detail::is_moving(b.status[i]))
      error = distance(run_, a.x[i] - b.x[i], a.y[i] - b.y[i]) / sizes[i];
    if (error > allowed_error) std::swap(starts_[front++], starts_[i]);
    worst = std::max(worst, error);
  }
  return worst;
}

StepAdvice StepTrials::find(double guess, std::int64_t run_work) {
  constexpr int most_trials = 12;
  constexpr std::int64_t least_count = 8;  // a SIMD batch
  const double budget = std::max(2e5, static_cast<double>(run_work) / 100);
  const double duration = std::abs(run_.interval.dt) * static_cast<double>(run_.interval.steps);
  const double radian = 1 / std::abs(run_.dynamics.gyrofrequency());

  StepAdvice advice{run_.interval.dt, false, total_};
  double last_error = failed;
  for (int n = 0; n < most_trials && std::isnormal(guess); ++n) {
    const double dt = to_two_digits(guess);
    const double steps = std::ceil(duration / std::abs(dt));
    if (steps * least_count > 4 * budget) break;
    const std::int64_t count =
        std::min(std::ssize(starts_), std::max(least_count, static_cast<std::int64_t>(budget / steps)));
    const double error = try_step(dt, static_cast<std::int64_t>(steps), count, guess);
    advice = {dt, error <= allowed_error,
              skipped_ > 0 ? std::max<std::int64_t>(1, total_ - count) : std::ssize(starts_) - count};
    if (advice.does) break;
    const bool is_on_plateau = guess == 0 && error > 0.7 * last_error;
    guess = std::copysign(std::min(std::abs(dt) / 2, guess != 0      ? std::abs(guess)
                                                     : is_on_plateau ? radian
                                                                     : failed),
                          dt);
    last_error = error;
  }
  return advice;
}

template void StepTrials::sample(const ParticleView<float>&);
template void StepTrials::sample(const ParticleView<double>&);
template void StepTrials::add_flagged(const ParticleView<float>&, const ParticleView<float>&);
template void StepTrials::add_flagged(const ParticleView<double>&, const ParticleView<double>&);

}  // namespace gyropush::run
