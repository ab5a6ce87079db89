// One particle's search for the cheapest order and step that meet a tolerance.
//
// Halving the step gains nothing on the scheme's plateau, so no local controller would get across it.
// Instead a model of the global error, plateau included, proposes an order and a number of steps. The push
// is run at that order and at all lower ones, which together cost a third more; their differences measure
// the error and correct the model.
#pragma once

#include "gyropush/detail/commit.hpp"
#include "gyropush/detail/series.hpp"
#include "gyropush/taylor.hpp"

namespace gyropush::detail {

inline constexpr int lowest_trial_order = 3;  // order 2 has no neighbour below
inline constexpr int highest_trial_order = 5;
inline constexpr int trial_orders = highest_trial_order - lowest_trial_order + 1;

/// Substeps come from the ladder 1, 2, 3, 4, 6, 8, 12, ..., so that particles can be pushed in groups.
inline constexpr int rung_count = 60;
GYROPUSH_HOST_DEVICE constexpr std::int64_t substeps_at(int rung) {
  return rung == 0 ? 1 : std::int64_t{rung % 2 == 1 ? 2 : 3} << ((rung - 1) / 2);
}

/// A trial is numbered rung * trial_orders + order - lowest_trial_order.
inline constexpr int trial_count = rung_count * trial_orders;
inline constexpr int finished = -1;
GYROPUSH_HOST_DEVICE constexpr int order_of(int trial) { return lowest_trial_order + trial % trial_orders; }
GYROPUSH_HOST_DEVICE constexpr int rung_of(int trial) { return trial / trial_orders; }

/// What all particles share.
struct Goal {
  double tolerance;
  double steps;
  double dt;              ///< Its size.
  double gyration_time;   ///< 1 / |gyrofrequency|, or the length of the push if that is less.
  double charge_to_mass;  ///< Its size.
  double rounding;
  double cells_per_length;
  Vector2<double> period;  ///< Zero where there is none.
  int rungs;
};

template <class S>
class Ledger {
 public:
  State<S> start;
  double start_time;
  Status status_before;
  int trial;  ///< The next one, or `finished`.
  Array<State<S>, highest_trial_order + 1> end_by_order;

  /// `jet` is the one at the start, to degree 4.
  GYROPUSH_HOST_DEVICE void open(const State<S>& state, Status status, Column<const S> jet,
                                 const Goal& goal) {
    start = state;
    status_before = status;
    best_error_ = largest<double>;
    speed_ = norm(state.vx, state.vy);
    for (int degree = 0; degree < highest_trial_order; ++degree) {
      double sum = 0;
      for (int n = jet_size(degree); n < jet_size(degree + 1); ++n) sum += abs(jet[n]);
      term_[degree] = sum * goal.charge_to_mass;
    }
    per_length_ =
        sqrt(sqrt(term_[3] / (term_[1] + smallest<double>)) * sqrt(term_[4] / (term_[2] + smallest<double>)));
    term_[5] = term_[4] * per_length_;
    is_sound_ = is_finite(term_[0] + term_[1] + term_[2] + term_[3] + term_[4] + speed_ + state.x + state.y);
    trial = is_moving(status_code<S>(status)) ? (is_sound_ ? choose(goal, 0, 0) : 0) : finished;
  }

  /// After a trial. Returns whether its end is the best so far, and sets `status` to what it would get.
  GYROPUSH_HOST_DEVICE bool judge(Status& status, const Goal& goal) {
    const int order = order_of(trial);
    const int rung = rung_of(trial);
    const bool is_garbage = status == Status::nonfinite || status == Status::inaccurate;
    const double error = is_garbage ? largest<double> : measure(goal, order, rung);
    const bool is_best = error <= best_error_;
    best_error_ = smaller(best_error_, error);
    // The measure has a safety factor of 2, which need not be paid for with another trial.
    const bool is_met = error <= 2 * goal.tolerance;
    if (status == Status::ok) status = is_met ? status_before : Status::inaccurate;

    if (is_met || !is_sound_) {
      trial = finished;
    } else if (is_garbage) {
      const int next_rung = rung + 4 < goal.rungs ? rung + 4 : goal.rungs - 1;
      trial = next_rung > rung ? choose(goal, next_rung, 0) : finished;
    } else {
      trial = choose(goal, 0, cost(order, rung));
    }
    return is_best;
  }

 private:
  GYROPUSH_HOST_DEVICE static double norm(double x, double y) { return sqrt(x * x + y * y); }

  /// With all the lower orders, as the benchmark has them.
  GYROPUSH_HOST_DEVICE static double cost(int order, int rung) {
    return static_cast<double>(substeps_at(rung)) * (order == 3 ? 1 : order == 4 ? 3 : 9);
  }

  [[nodiscard]] GYROPUSH_HOST_DEVICE double drift_in(double h, const Goal& goal) const {
    return term_[0] * h * smaller(h, goal.gyration_time);
  }

  /// How far the particle strays from the centre of its jet: by a share of the step's drift, and by its
  /// gyration, which stops growing at about 2.5 radians.
  [[nodiscard]] GYROPUSH_HOST_DEVICE Vector2<double> straying(const Goal& goal, int rung) const {
    const double h = goal.dt / static_cast<double>(substeps_at(rung));
    return {0.5 * drift_in(h, goal), speed_ * smaller(0.4 * h, goal.gyration_time)};
  }

  /// The drift due to the first term of the field that is left out.
  [[nodiscard]] GYROPUSH_HOST_DEVICE double truncation(const Goal& goal, int order, int rung) const {
    const auto [drift, gyration] = straying(goal, rung);
    double drift_term = term_[order];
    double gyration_term = term_[order];
    for (int n = 0; n < order; ++n) {
      drift_term *= drift;
      gyration_term *= gyration;
    }
    constexpr double typical_share = 0.25;  // of the sum of all coefficients of that degree
    return typical_share * goal.steps * goal.dt * goal.gyration_time * (drift_term + gyration_term);
  }

  /// What the last digit loses, which the differences between orders can miss. It is a random walk, unless
  /// the steps are so alike that each is rounded the same way.
  [[nodiscard]] GYROPUSH_HOST_DEVICE double rounding(const Goal& goal, int rung) const {
    const double size =
        abs(start.x) + abs(start.y) + speed_ * goal.gyration_time + drift_in(goal.dt * goal.steps, goal);
    const double last_digit = goal.rounding * size;
    const double steps = goal.steps * static_cast<double>(substeps_at(rung));
    const double h = goal.dt / static_cast<double>(substeps_at(rung));
    const double lasting = smaller(h, goal.gyration_time);
    const double travel = drift_in(h, goal) + speed_ * lasting;
    const double variation = (speed_ * lasting / goal.gyration_time + term_[1] * h * travel) * lasting;
    const double steady_loss = variation < last_digit ? steps * smaller(travel, 0.25 * last_digit) : 0;
    return larger(0.5 * last_digit * sqrt(steps), steady_loss);
  }

  /// The cheapest trial that should do; or else the most accurate one, if that is clearly better than the
  /// best so far. Each trial costs more than the last, so the search ends.
  [[nodiscard]] GYROPUSH_HOST_DEVICE int choose(const Goal& goal, int least_rung, double spent) const {
    constexpr double most_cells = 0.5 * max_cells_per_step;
    int chosen = finished;
    double chosen_cost = largest<double>;
    int closest = best_error_ == largest<double> ? goal.rungs * trial_orders - 1 : finished;
    double closest_error = 0.5 * best_error_;
    for (int rung = least_rung; rung < goal.rungs && cost(lowest_trial_order, rung) < chosen_cost; ++rung) {
      const double h = goal.dt / static_cast<double>(substeps_at(rung));
      if ((drift_in(h, goal) + speed_ * smaller(h, goal.gyration_time)) * goal.cells_per_length > most_cells)
        continue;
      const double noise = rounding(goal, rung);
      for (int candidate = rung * trial_orders; candidate < (rung + 1) * trial_orders; ++candidate) {
        const double price = cost(order_of(candidate), rung);
        if (price <= 1.2 * spent || price >= chosen_cost) continue;
        const double error = truncation(goal, order_of(candidate), rung) + noise;
        if (error <= goal.tolerance) {
          chosen = candidate;
          chosen_cost = price;
        } else if (error < 0.8 * closest_error) {
          closest = candidate;
          closest_error = error;
        }
      }
    }
    return chosen != finished ? chosen : closest;
  }

  /// With the way that the difference in velocity would lead, so that it is seldom small by luck.
  GYROPUSH_HOST_DEVICE static double distance(const State<S>& a, const State<S>& b, const Goal& goal) {
    const auto nearest = [](double gap, double period) {
      return period == 0 ? gap : gap - period * floor(gap / period + 0.5);
    };
    const double x = nearest(static_cast<double>(a.x) - b.x, goal.period.x);
    const double y = nearest(static_cast<double>(a.y) - b.y, goal.period.y);
    const double vx = 0.25 * goal.gyration_time * (static_cast<double>(a.vx) - b.vx);
    const double vy = 0.25 * goal.gyration_time * (static_cast<double>(a.vy) - b.vy);
    return sqrt(x * x + y * y + vx * vx + vy * vy);
  }

  /// The error of this order. The difference between two orders is the lower one's error, and the errors
  /// fall roughly geometrically. Both the last difference and the ratio are guarded against lucky
  /// cancellation. The model's terms are then set to reproduce what was found.
  GYROPUSH_HOST_DEVICE double measure(const Goal& goal, int order, int rung) {
    const double tiny = smallest<double>;
    const double travel = larger(distance(end_by_order[order], start, goal), speed_ * goal.gyration_time);
    Array<double, highest_trial_order + 1> error{};
    for (int p = 2; p < order; ++p) error[p] = distance(end_by_order[p], end_by_order[p + 1], goal);

    double least_ratio = sqrt(error[2] / (travel + tiny));
    const auto [drift, gyration] = straying(goal, rung);
    double ratio = larger(least_ratio, 2 * larger(drift, gyration) * per_length_);
    double last = error[2];
    for (int p = 3; p < order; ++p) {
      const double found = error[p] / (error[p - 1] + tiny);
      last = larger(error[p], 0.5 * least_ratio * error[p - 1]);
      // A difference at the level of the series' own tolerance says nothing of the ratio.
      if (error[p] > 0.1 * goal.tolerance) ratio = larger(ratio, found);
      least_ratio = smaller(least_ratio, found);
    }
    ratio = smaller(1.0, larger(0.02, 2 * ratio));
    // With little gyration an even order's errors largely cancel, and the next order can be no better.
    const double unmagnetised = goal.gyration_time / (goal.dt * goal.steps + tiny);
    for (int p = order; p <= highest_trial_order; ++p)
      error[p] = last *= p % 2 == 1 ? larger(ratio, unmagnetised) : ratio;

    for (int p = lowest_trial_order; p <= highest_trial_order; ++p) {
      term_[p] = 1;
      const double per_term = truncation(goal, p, rung);
      term_[p] = larger(error[p], error[p > order ? p : order]) / larger(per_term, tiny);
    }
    return error[order] + rounding(goal, rung);
  }

  Array<double, highest_trial_order + 1> term_;  // the size of the acceleration's terms of each degree
  double per_length_;                            // 1 / the length over which the field changes
  double speed_;
  double best_error_;
  bool is_sound_;
};

}  // namespace gyropush::detail
