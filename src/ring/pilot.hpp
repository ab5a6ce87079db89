// Takes one particle along a leg in ring steps, for as long as they work and pay.
#pragma once

#include "ring/attempt.hpp"
#include "ring/interior.hpp"
#include "ring/lookout.hpp"
#include "ring/plan.hpp"
#include "ring/scout.hpp"
#include "runge_kutta/step.hpp"

namespace gyropush::detail {

template <class Team>
class Pilot {
  using Real = typename Team::Real;
  using S = Scalar<Real>;

 public:
  /// `number` is the particle's among all of the push.
  GYROPUSH_HOST_DEVICE Pilot(Team& team, const RingPlan<S>& plan, const Leg<S>& leg, Journey<S>& journey,
                             std::int64_t number)
      : team_(&team),
        tables_(plan.tables),
        goal_(&plan.resolved.goal),
        leg_(leg),
        journey_(&journey),
        number_(number) {}

  /// Returns at the end of the leg; or when it has looked at the field this often; or with the journey's
  /// patience set, for Runge-Kutta to go on.
  GYROPUSH_HOST_DEVICE void travel(S most_field_values) {
    Journey<S>& journey = *journey_;
    team_->serve(number_);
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
      S room = until_frame(shortest, left);
      bool nears_wall = false;
      Result result{};
      for (bool is_first = true; !result.was_taken; is_first = false) {
        if (h < shortest * S{0.75} || h < least) return hand_over(true);
        h = fitted(h, room, left, least);
        result = try_step(ring, setting, h, h / time_a_row);
        h *= is_first || result.factor < 1 ? result.factor : 1;
        if (result.meets_wall) room = h;
        nears_wall = nears_wall || result.meets_wall;
      }
      journey.long_step = nears_wall ? -1 : h;
      if (static_cast<S>(result.rows) * time_a_row > S{1.25} * h) return hand_over(true);
      journey.setbacks = larger(journey.setbacks - S{0.5}, S{0});
    }
  }

 private:
  struct Result {
    S factor;  ///< By which the next step should differ.
    int rows = 0;
    bool was_taken = false;
    bool meets_wall = false;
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
    const Force<S> force = force_at_particle(*team_, journey.x, Real(now()), goal_->motion);
    journey.field_values += 2 * team_size;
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

  /// Steps end at the field's frames, but for those that are too near to be worth it.
  [[nodiscard]] GYROPUSH_HOST_DEVICE S until_frame(S shortest, S left) const {
    const S unit = goal_->motion.unit;
    const double room = shortest + team_->wait_for_frame(now() + shortest * unit, unit > 0) / abs(unit);
    return room < left - 16 * (goal_->finest_step() + goal_->time_grain) ? static_cast<S>(room) : left;
  }

  /// Cuts the room into equal steps, and makes this one add to the time with no rounding.
  [[nodiscard]] GYROPUSH_HOST_DEVICE S fitted(S h, S room, S left, S least) const {
    const S count = larger(floor(room / h + S{0.9}), S{1});
    if (count == 1 && room >= left) return left;
    return (journey_->elapsed + larger(room / count, least)) - journey_->elapsed;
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

  /// Below one, it is short of the wall by enough that a step of this share will not find it again.
  [[nodiscard]] GYROPUSH_HOST_DEVICE S clear_share(const Ring<Team>& ring, const Interior<Team>& interior,
                                                   const Ending<S>& ending, S h) const {
    if (!goal_->barriers.are_any) return 1;
    const S margin = 2 * interior.centre_error() + 8 * rounding_unit<S> * size_of(ending.x);
    const double share =
        Scout<Team>(*team_, ring, goal_->barriers, journey_->x, margin, now(), h * goal_->motion.unit)
            .clear_share(ending.angle);
    return share < 1 ? static_cast<S>(share * (1 - 0x1p-10)) : 1;
  }

  /// Takes the step if it is good.
  GYROPUSH_HOST_DEVICE Result try_step(Ring<Team>& ring, const Setting<S>& setting, S h, S affordable_rows) {
    Journey<S>& journey = *journey_;
    const Motion<S>& motion = goal_->motion;
    Gauge<S> gauge(setting, *goal_, h);
    ring.begin({journey.x, journey.u}, frame_along(setting.force.turn), now(), h);
    const Verdict<S> verdict = Attempt<Team>(ring, gauge, affordable_rows).run(*team_, *goal_, setting);
    journey.field_values += static_cast<S>(verdict.rows * team_size);
    if (!verdict.has_converged) return {verdict.sweeps < 4 ? S{0.25} : S{0.5}};
    const S factor = S{0.75} / eighth_root(larger(verdict.time_error, S{1e-6}));
    if (!(verdict.error <= 1)) return {larger(S{0.25}, smaller(S{0.8}, factor))};
    // In rough data two levels can agree by luck, the more so where they have often failed.
    if (goal_->has_knots && larger(verdict.error * (1 + 4 * journey.setbacks),
                                   gauge.of_aliases(verdict.ending, ring.harmonics())) > 1)
      return {S{0.5}};

    if (goal_->has_features) {
      if (!(unseen_by_phases(*team_, ring.rows(), setting.force, gauge, motion) <= 1)) return {S{0.1}};
      // The nodes of a short step are close enough by themselves.
      const S rows_due = h / motion.span * rows_a_leg;
      const int rows = rows_due > 1 ? 2 * static_cast<int>(floor(rows_due / 2 + S{0.75})) : 0;
      journey.field_values += static_cast<S>(rows * team_size);
      if (!(unseen_by_nodes(*team_, ring, *tables_, gauge, *goal_, journey.x, rows) <= 1)) return {S{0.4}};
    }
    // The more sweeps a step took, the sooner a longer one fails.
    S most = verdict.sweeps > 24 ? 1 : verdict.sweeps > 10 ? S{1.3} : 2;
    if (goal_->barriers.are_any || goal_->recorder.samples > 0) {
      const Interior<Team> interior(*team_, ring, h);
      if (goal_->recorder.samples > 0) {
        const S error = gauge.of_sample(interior.error(), verdict.ending, *goal_);
        const S for_samples = S{0.9} / eighth_root(larger(error, S{1e-6}));
        if (!(error <= 1)) return {larger(S{0.25}, smaller(S{0.8}, for_samples))};
        most = smaller(most, larger(for_samples, S{0.9}));
      }
      if (const S share = clear_share(ring, interior, verdict.ending, h); share < 1)
        return {share, 0, false, true};
      if (goal_->recorder.samples > 0) interior.record(journey, number_, leg_, *goal_);
    }

    const Phase<S> end = ring.read_off(verdict.ending.angle);
    journey.advance(true, end.x, end.u, h, motion);
    const S rounding = gauge.rounding(verdict.ending);
    journey.variance += rounding * rounding;
    journey.order = larger(journey.order, static_cast<S>(2 * nodes_in(ring.set()) - 2));
    journey.radian = 1 / setting.frequency;
    journey.short_step = journey.wall_step = 0;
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
  std::int64_t number_;
};

}  // namespace gyropush::detail
