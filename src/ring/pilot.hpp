// Takes one particle along a leg in ring steps, for as long as they work and pay.
#pragma once

#include "ring/attempt.hpp"
#include "ring/lookout.hpp"
#include "ring/plan.hpp"
#include "runge_kutta/step.hpp"

namespace gyropush::detail {

template <class Team>
class Pilot {
  using Real = typename Team::Real;
  using S = Scalar<Real>;

 public:
  GYROPUSH_HOST_DEVICE Pilot(Team& team, const RingPlan<S>& plan, const Leg<S>& leg, Journey<S>& journey)
      : team_(&team), tables_(plan.tables), goal_(&plan.resolved.goal), leg_(leg), journey_(&journey) {}

  /// Returns at the end of the leg; or when it has looked at the field this often; or with the journey's
  /// patience set, for Runge-Kutta to go on.
  GYROPUSH_HOST_DEVICE void travel(S most_field_values) {
    Journey<S>& journey = *journey_;
    Ring<Team> ring(*team_, *tables_, *goal_);
    const S last_value = journey.field_values + most_field_values;
    while (journey.is_under_way(goal_->motion.span) && !(journey.field_values > last_value)) {
      const Setting<S> setting = look_around();
      const S left = goal_->motion.span - journey.elapsed;
      const S least = goal_->least_step(left, journey.substeps);
      const S time_a_row = rival_time_a_row(setting, left);
      const S shortest = larger(larger(usual_rows * time_a_row, least_angle / setting.frequency), least);
      if (!(shortest <= left)) return hand_over(false);

      const bool is_returning = journey.long_step < 0;
      S h = is_returning ? S{1.5} * shortest : journey.long_step > 0 ? journey.long_step : left;
      Result result{};
      for (bool is_first = true; !result.was_taken; is_first = false) {
        if (h < shortest * S{0.75} || h < least) return hand_over(true);
        h = fitted(h, left, least);
        result = try_step(ring, setting, h, h / time_a_row);
        h *= is_first || result.factor < 1 ? result.factor : 1;
      }
      journey.long_step = h;
      if (static_cast<S>(result.rows) * time_a_row > S{1.25} * h) return hand_over(true);
      journey.setbacks = larger(journey.setbacks - S{0.5}, S{0});
    }
  }

 private:
  struct Result {
    S factor;  ///< By which the next step should differ.
    int rows = 0;
    bool was_taken = false;
  };

  /// What a ring step usually costs, in rows of points. A row costs about as much as a Runge-Kutta step.
  static constexpr S usual_rows = 80;
  /// Below this, differentiation amplifies too much for the sweeps to converge.
  static constexpr S least_angle = 4;

  [[nodiscard]] GYROPUSH_HOST_DEVICE S now() const {
    return leg_.start + journey_->elapsed * goal_->motion.unit;
  }

  GYROPUSH_HOST_DEVICE Setting<S> look_around() {
    Journey<S>& journey = *journey_;
    for (int row = 0; row < 2; ++row) team_->set_point(row, spread<Real>(journey.x), Real(now()));
    team_->evaluate(2);
    journey.field_values += 2 * team_size;
    const auto shared = share(*team_, team_->electric(0), team_->magnetic(0));
    const Force<S> force = goal_->motion.force_in(vector_at(shared, 0, 0), vector_at(shared, 3, 0));
    const S per_gamma = goal_->motion.per_gamma(journey.u);
    const S frequency = sqrt(dot(force.turn, force.turn)) * per_gamma;
    return {force, per_gamma, frequency,
            size_of(journey.u) + size_of(force.kick) / frequency + smallest<S> * S{0x1p40},
            goal_->motion.span - journey.elapsed + leg_.time_after};
  }

  /// The step that Runge-Kutta would take on a circle; zero if the cap on work would not let it arrive.
  [[nodiscard]] GYROPUSH_HOST_DEVICE S rival_time_a_row(const Setting<S>& setting, S left) const {
    const S radian = 1 / setting.frequency;
    auto allowed = static_cast<S>(default_step_error / 2);
    if (goal_->tolerance > 0) {
      const S leverage = 2 * radian + (goal_->speed_matters() ? setting.horizon / 32 : 0);
      allowed = goal_->tolerance / (setting.momentum * setting.per_gamma * leverage) *
                (radian / goal_->whole_push());
    }
    const S angle = smaller(
        S{2}, eighth_root(larger(allowed, S{rounding_unit<S>}) / static_cast<S>(error_at_one_radian)));
    const bool is_out_of_reach = left > angle * radian * (goal_->most_substeps - journey_->substeps) / 2;
    return is_out_of_reach ? 0 : angle * radian;
  }

  /// Cuts what is left into equal steps, and makes this one add to the time with no rounding.
  [[nodiscard]] GYROPUSH_HOST_DEVICE S fitted(S h, S left, S least) const {
    const S count = floor(left / h + S{0.9});
    return count <= 1 ? left : (journey_->elapsed + larger(left / count, least)) - journey_->elapsed;
  }

  /// Failures make Runge-Kutta's turns longer, so that they never cost much of the whole.
  GYROPUSH_HOST_DEVICE void hand_over(bool has_failed) {
    Journey<S>& journey = *journey_;
    journey.patience = 2 * usual_rows;
    if (has_failed) {
      for (int n = 0; n < static_cast<int>(journey.setbacks); ++n) journey.patience *= 2;
      journey.setbacks = smaller(journey.setbacks + 1, S{5});
      journey.long_step = -1;
    }
    journey.patience = smaller(journey.patience, larger(S{1}, (goal_->most_substeps - journey.substeps) / 8));
  }

  GYROPUSH_HOST_DEVICE static Frame<S> frame_along(const Vector3<S>& turn) {
    const Vector3<S> b = turn * (1 / sqrt(dot(turn, turn)));
    const S side = b.z < 0 ? -1 : 1;
    return Frame<S>{{1, 0, 0}, {0, side, 0}, {0, 0, side}}.turned_to(b);
  }

  /// Takes the step if it is good.
  GYROPUSH_HOST_DEVICE Result try_step(Ring<Team>& ring, const Setting<S>& setting, S h, S affordable_rows) {
    Journey<S>& journey = *journey_;
    const Motion<S>& motion = goal_->motion;
    Gauge<S> gauge(setting, *goal_, h);
    ring.begin({journey.x, journey.u}, frame_along(setting.force.turn), now(), h);
    const Verdict<S> verdict = Attempt<Team>(ring, gauge, affordable_rows).run(*team_, *goal_);
    journey.field_values += static_cast<S>(verdict.rows * team_size);
    if (!verdict.has_converged) return {verdict.sweeps < 4 ? S{0.25} : S{0.5}};
    const S factor = S{0.9} / eighth_root(larger(verdict.time_error, S{1e-6}));
    if (!(verdict.error <= 1)) return {larger(S{0.25}, smaller(S{0.8}, factor))};
    if (touches_wall(*team_, ring.rows(), motion.walls)) return {S{0.25}};

    if (goal_->has_features) {
      if (!(unseen_by_phases(*team_, ring.rows(), setting.force, gauge, motion) <= 1)) return {S{0.1}};
      // The nodes of a short step are close enough by themselves.
      const S rows_due = h / motion.span * rows_a_leg;
      const int rows = rows_due > 1 ? 2 * static_cast<int>(floor(rows_due / 2 + S{0.75})) : 0;
      journey.field_values += static_cast<S>(rows * team_size);
      if (!(unseen_by_nodes(*team_, ring, *tables_, gauge, *goal_, journey.x, rows) <= 1)) return {S{0.4}};
    }
    const Phase<S> end = ring.read_off(verdict.ending.angle);
    if (motion.is_outside(journey.x + (end.x + journey.carry))) return {S{0.25}};

    journey.advance(true, end.x, end.u, h, motion);
    const S rounding = gauge.rounding(verdict.ending);
    journey.variance += rounding * rounding;
    journey.order = larger(journey.order, static_cast<S>(2 * nodes_in(ring.set()) - 2));
    journey.radian = 1 / setting.frequency;
    journey.short_step = 0;
    const S most = verdict.sweeps > 24 ? 1 : 2;
    return {ring.set() + 1 < node_set_count
                ? most
                : smaller(most, larger(factor, verdict.error > S{0.7} ? S{0.9} : S{1})),
            verdict.rows, true};
  }

  Team* team_;
  const RingTables<S>* tables_;
  const Goal<S>* goal_;
  Leg<S> leg_;
  Journey<S>* journey_;
};

}  // namespace gyropush::detail
