// One attempt at a ring step. It climbs from the cheapest level to one that is good enough, sweeps that until
// it stands still, and takes the next finer level: the difference between those two is the estimate of the
// error.
#pragma once

#include "ring/gauge.hpp"

namespace gyropush::detail {

template <class S>
struct Verdict {
  Ending<S> ending;
  S error;       ///< In allowances. It means nothing unless the sweeps converged.
  S time_error;  ///< The part of it that a shorter step would cure.
  int sweeps;
  int rows;  ///< Of points at which the field was found.
  bool has_converged;
};

template <class Team>
class Attempt {
  using S = Scalar<typename Team::Real>;

 public:
  /// It gives up early on a ring whose harmonics would cost more than this many rows of points.
  GYROPUSH_HOST_DEVICE Attempt(Ring<Team>& ring, Gauge<S>& gauge, S affordable_rows)
      : ring_(&ring),
        gauge_(&gauge),
        most_harmonics_(
            static_cast<int>(smaller(S{most_harmonics}, larger(S{4}, affordable_rows / rows_a_harmonic)))) {}

  /// The ring has just begun, and is left at the finer level.
  GYROPUSH_HOST_DEVICE Verdict<S> run(Team& team, const Goal<S>& goal, const Setting<S>& setting) {
    if (goal.is_steady && !goal.motion.is_relativistic()) {
      ring_->follow_helix(setting.force, setting.frequency);
      verdict_.sweeps = sweeps_at_level_ = 1;
      follow_centre(goal);
    }
    for (Next next = Next::sweep; next == Next::sweep && verdict_.sweeps < most_sweeps;) {
      verdict_.rows += ring_->rows();
      const Ending<S> ending = ring_->sweep(gauge_->leverage());
      if (!ending.is_sound) break;
      if (++verdict_.sweeps == 2) gauge_->hear_noise(team, *ring_, goal);
      if (verdict_.sweeps > 2)
        changes_ = {{gauge_->distance(ending, verdict_.ending), changes_[0], changes_[1]}};
      verdict_.ending = ending;
      ++sweeps_at_level_;
      // What a finer level changes may grow for a few sweeps before it falls.
      const int patience = is_fine_ && changes_[0] < 16 ? 7 : 4;
      if (sweeps_at_level_ > patience && changes_[0] > S{0.6} * changes_[2] && changes_[0] > settled) break;
      next = is_fine_ ? after_fine_sweep() : after_coarse_sweep();
      if (next == Next::sweep) follow_centre(goal);
      if (wanted_set_ != ring_->set()) ring_->move_to(wanted_set_);
    }
    return verdict_;
  }

 private:
  enum class Next : bool { sweep, stop };

  static constexpr int most_sweeps = 40;
  static constexpr S rows_a_harmonic = 18;
  /// Shares of the allowance: for the sweeps that a level is short of, coarse and fine, and for the first
  /// harmonic that the coarse one lacks.
  static constexpr S roughly_settled = 0.25;
  static constexpr S settled = 0.02;
  static constexpr S for_harmonic = 0.25;

  GYROPUSH_HOST_DEVICE void follow_centre(const Goal<S>& goal) {
    const Ending<S>& ending = verdict_.ending;
    const bool may_be_smooth = verdict_.sweeps <= 2 || ending.top_harmonic < S{0.1} * ending.harmonic_below;
    if (goal.magnetic_varies) {
      ring_->turn_with_centre();
    } else if (goal.has_electric && !goal.has_knots && may_be_smooth && !is_fine_) {
      // A sweep and a drift can undo each other, and so stand still off the orbit. The fine level, which has
      // no drifts, finds that out.
      ring_->drift_with_centre();
    } else {
      return;
    }
    verdict_.rows += 2;
  }

  /// What further sweeps would still change.
  [[nodiscard]] GYROPUSH_HOST_DEVICE S remainder() const {
    if (sweeps_at_level_ < 2 || !(changes_[0] < changes_[1])) return changes_[0];
    return changes_[0] * smaller(S{1}, larger(S{0.1}, 2 * changes_[0] / changes_[1]));
  }

  GYROPUSH_HOST_DEVICE Next go_on(int set, bool with_harmonic) {
    wanted_set_ = set;
    if (with_harmonic) ring_->add_harmonic();
    sweeps_at_level_ = 0;
    return Next::sweep;
  }

  GYROPUSH_HOST_DEVICE Next after_coarse_sweep() {
    // The first sweep sees no ring, and one harmonic says nothing of how fast they fall.
    if (verdict_.sweeps == 1) return Next::sweep;
    if (verdict_.sweeps == 2) return go_on(0, true);

    const Ending<S>& ending = verdict_.ending;
    const S fall =
        ending.top_harmonic < ending.harmonic_below ? ending.top_harmonic / ending.harmonic_below : 1;
    const S lacking = gauge_->of_harmonic(ending.top_harmonic * fall);
    const bool is_moving = remainder() > roughly_settled;
    const int set = is_moving && verdict_.sweeps == 3 ? 1 : ring_->set();
    if (lacking > for_harmonic) {
      S at_most = lacking;
      for (int count = ring_->harmonics() + 1; count < most_harmonics_; ++count) at_most *= fall;
      const bool is_last = ring_->harmonics() + 1 >= most_harmonics_;
      if (at_most > (is_last ? 1 : 30)) return Next::stop;
      if (!is_last && remainder() < 300 * lacking) return go_on(set, true);
    }
    if (set != ring_->set()) return go_on(set, false);
    return is_moving ? Next::sweep : refine();
  }

  GYROPUSH_HOST_DEVICE Next refine() {
    coarse_ = verdict_.ending;
    coarse_remainder_ = remainder();
    is_fine_ = true;
    return go_on(ring_->set() + 1, ring_->harmonics() < most_harmonics_);
  }

  GYROPUSH_HOST_DEVICE Next after_fine_sweep() {
    const S error = gauge_->distance(verdict_.ending, coarse_);
    const bool is_hopeless = sweeps_at_level_ > 1 && error > 2 + 4 * remainder();
    if (remainder() > settled && !is_hopeless) return Next::sweep;

    const S in_phases = gauge_->of_harmonic(verdict_.ending.top_harmonic);
    const bool has_harmonics_left = ring_->harmonics() < most_harmonics_;
    const bool lacks_nodes = error > 1 && ring_->set() + 1 < node_set_count;
    if (has_harmonics_left && (lacks_nodes || in_phases > larger(S{1}, error / 4))) {
      is_fine_ = false;
      return go_on(lacks_nodes ? ring_->set() : ring_->set() - 1, false);
    }
    verdict_.error = larger(error, in_phases);
    verdict_.time_error = larger(error - in_phases - coarse_remainder_, error / 16);
    verdict_.has_converged = true;
    return Next::stop;
  }

  Ring<Team>* ring_;
  Gauge<S>* gauge_;
  int most_harmonics_;
  Verdict<S> verdict_{};
  Ending<S> coarse_{};
  S coarse_remainder_ = 0;
  Array<S, 3> changes_{};  // the latest first
  int sweeps_at_level_ = 0;
  int wanted_set_ = 0;
  bool is_fine_ = false;
};

}  // namespace gyropush::detail
