// Finds a step that does, by trying it: a shorter one may pass the check and still be wrong over a whole run.
#pragma once

#include <vector>

#include "gyropush/gyropush.hpp"

namespace gyropush::run {

struct StepAdvice {
  double dt = 0;  ///< The last one tried; zero if none was needed.
  bool does = true;
  std::int64_t left_out = 0;  ///< The particles that it was not tried on.
};

struct TrialRun {
  Dynamics dynamics;
  Options options;
  Field field;
  Interval interval;
  const Grid* grid;  ///< Of the field, if it has one.
};

class StepTrials {
 public:
  explicit StepTrials(TrialRun run) : run_(std::move(run)) {}

  /// Keeps an even sample of the particles at the start of the run: all of them, if they are few.
  template <class Real>
  void sample(const ParticleView<Real>& particles);

  /// Keeps those that were flagged between these two states, unless the sample has them all.
  template <class Real>
  void add_flagged(const ParticleView<Real>& before, const ParticleView<Real>& after);

  /// Whether add_flagged would keep any.
  [[nodiscard]] bool wants_flagged() const { return skipped_ > 0 && flagged_ < most_of_each; }

  /// `guess` is the library's, and `run_work` the particle-steps of the run, of which this takes a small
  /// share.
  StepAdvice find(double guess, std::int64_t run_work);

 private:
  static constexpr std::int64_t most_of_each = 2048;

  /// The first `count` starts that this step does not do for go to the front. Returns the worst error.
  double try_step(double dt, std::int64_t steps, std::int64_t count, double& next_guess);

  TrialRun run_;
  std::vector<State<double>> starts_;  // the likeliest to fail come first
  std::int64_t total_ = 0;
  std::int64_t skipped_ = 0;
  std::int64_t flagged_ = 0;
};

}  // namespace gyropush::run
