// Takes one particle through a dt in ring steps, for as long as they work and pay.
#pragma once

#include "base/wide_loads.hpp"
#include "ring/dense_output.hpp"
#include "ring/plan.hpp"
#include "ring/step_controller.hpp"
#include "ring/two_level_solver.hpp"
#include "ring/unresolved_features.hpp"
#include "ring/wall_clearance.hpp"

namespace gyropush::detail {

enum class RingProgress : std::uint8_t {
  rejected,  ///< The same stepper must make the next attempt.
  stepped,
  handed_over  ///< To Runge-Kutta, perhaps after a step.
};

template <class Team>
class RingStepper {
  using Real = typename Team::Real;
  using S = Scalar<Real>;

 public:
  /// `number` is the particle's among all of the push.
  GYROPUSH_HOST_DEVICE RingStepper(Team& team, const RingPlan<S>& plan, const OutputStep<S>& output_step,
                                   IntegratorState<S>& state, std::int64_t number)
      : team_(&team),
        tables_(in_device_memory(plan.tables)),
        settings_(&plan.runge_kutta.settings),
        output_step_(output_step),
        state_(&state),
        number_(number) {}

  /// For a particle that is active. The teams of a GPU's warp take their attempts together.
  GYROPUSH_FORCE_INLINE RingProgress attempt_step() {
    team_->serve(number_);
    if (!is_retrying_) {
      start_ = find_start();
      controller_ = RingStepController<S>(*settings_, *state_, start_);
      if (!controller_.has_room()) {
        controller_.hand_over();
        return RingProgress::handed_over;
      }
      controller_.break_after(until_frame(controller_.shortest_step()), output_step_);
    }
    is_retrying_ = false;
    if (controller_.is_worth_trying()) {
      Ring<Team> ring(*team_, *tables_, *settings_);
      const S h = controller_.next_step();
      const RingAttempt<S> attempt = try_step(ring, start_, h, controller_.affordable_rows());
      if (attempt.outcome != RingOutcome::accepted) {
        controller_.reject(attempt);
        is_retrying_ = true;
        return RingProgress::rejected;
      }
      if (controller_.accept(attempt)) return RingProgress::stepped;
    }
    controller_.hand_over_after_failure();
    return RingProgress::handed_over;
  }

 private:
  /// In rough data two levels can agree by luck, the more so where they have often failed. Each recent
  /// failure adds this many times the estimate.
  static constexpr S margin_a_failure = 4;
  /// Short of the wall by enough that the next attempt will not find it again.
  static constexpr double short_of_wall = 1 - 0x1p-10;
  /// The tube is thickened by this many times the error of its centre, and by this many roundings.
  static constexpr S errors_of_clearance = 2;
  static constexpr S roundings_of_clearance = 8;

  [[nodiscard]] GYROPUSH_HOST_DEVICE S now() const {
    return output_step_.start + state_->elapsed * settings_->motion.unit;
  }

  GYROPUSH_HOST_DEVICE StepStart<S> find_start() {
    IntegratorState<S>& state = *state_;
    const Force<S> force = force_at_particle(*team_, state.x, Real(now()), settings_->motion);
    state.field_values += 2 * team_size;
    const S per_gamma = settings_->motion.per_gamma(state.u);
    const S frequency = sqrt(dot(force.gyrofrequency, force.gyrofrequency)) * per_gamma;
    return {.force = force,
            .per_gamma = per_gamma,
            .frequency = frequency,
            .momentum = size_of(state.u) + size_of(force.acceleration) / frequency + least_momentum<S>,
            .horizon = settings_->motion.span - state.elapsed + output_step_.time_after};
  }

  /// A field has a slight kink at each of its frames. Those within the shortest step are not worth a break.
  [[nodiscard]] GYROPUSH_HOST_DEVICE double until_frame(S shortest) const {
    const S unit = settings_->motion.unit;
    return shortest + team_->wait_for_frame(now() + shortest * unit, unit > 0) / abs(unit);
  }

  /// Takes the step if it is good.
  GYROPUSH_FORCE_INLINE RingAttempt<S> try_step(Ring<Team>& ring, const StepStart<S>& start, S h,
                                                S affordable_rows) {
    RingErrorNorm<S> norm(start, *settings_, h);
    ring.begin({state_->x, state_->u}, frame_along(start.force.gyrofrequency), now(), h);
    const RingSolution<S> solution =
        TwoLevelSolver<Team>(ring, norm, affordable_rows).run(*team_, *settings_, start);
    state_->field_values += static_cast<S>(solution.rows * team_size);
    RingAttempt<S> attempt{.outcome = judge(ring, norm, solution, start, h),
                           .sweeps = solution.sweeps,
                           .rows = solution.rows,
                           .has_finer_nodes = ring.set() + 1 < node_set_count,
                           .error = solution.error,
                           .time_error = solution.time_error};
    if (attempt.outcome != RingOutcome::accepted) return attempt;

    SpatialState<S> arrived = ring.read_off(solution.end.angle);
    if (!settings_->has_electric) {
      // The speed is constant. A change shows an error that no estimate saw, and what is left of one is put
      // back.
      const S gain = gain_in_speed(state_->u, arrived.u);
      if (!(norm.of_change_in_speed(gain) <= 1)) attempt.outcome = RingOutcome::changed_speed;
      arrived.u = arrived.u - arrived.u * gain;
    }
    if (attempt.outcome == RingOutcome::accepted &&
        (settings_->barriers.are_any || settings_->recorder.samples > 0))
      look_inside_copies(ring, norm, solution.end, h, attempt);
    if (attempt.outcome == RingOutcome::accepted) take_step(ring, norm, solution.end, arrived, start, h);
    return attempt;
  }

  /// Whether the end of the step can be trusted.
  GYROPUSH_HOST_DEVICE RingOutcome judge(const Ring<Team>& ring, const RingErrorNorm<S>& norm,
                                         const RingSolution<S>& solution, const StepStart<S>& start, S h) {
    if (!solution.has_converged) return RingOutcome::diverged;
    if (!(solution.error <= 1)) return RingOutcome::too_inaccurate;
    if (settings_->has_knots && larger(solution.error * (1 + margin_a_failure * state_->recent_failures),
                                       norm.of_aliases(solution.end, ring.harmonics())) > 1)
      return RingOutcome::rough_data;
    if (!settings_->has_features) return RingOutcome::accepted;

    if (!(unseen_at_particle(*team_, ring.rows(), start.force, norm, settings_->motion) <= 1))
      return RingOutcome::feature_on_ring;
    const PhaseCheck<Team> phases(*team_, ring, *tables_, *settings_);
    const PathCheck<Team> path(*team_, ring, *settings_, h / settings_->motion.span);
    state_->field_values += static_cast<S>(path.rows() * team_size);
    if (!(path.unseen(*team_, ring, *tables_, norm, *settings_, state_->x) <= 1))
      return RingOutcome::feature_along_path;
    state_->field_values += phases.rows * team_size;
    if (!(phases.unseen(*team_, ring, norm, *settings_, state_->x) <= 1)) return RingOutcome::feature_on_ring;
    return RingOutcome::accepted;
  }

  /// It calls functions that are out of line. On a GPU they get copies, so that the originals can stay in
  /// registers.
  GYROPUSH_FORCE_INLINE void look_inside_copies(const Ring<Team>& ring, const RingErrorNorm<S>& norm,
                                                const RingEnd<S>& end, S h, RingAttempt<S>& attempt) {
    if constexpr (lane_count<Real> > 1) {
      look_inside(ring, norm, end, h, attempt);
    } else {
      Team team = *team_;
      IntegratorState<S> state = *state_;
      RingStepper stepper = *this;
      stepper.team_ = &team;
      stepper.state_ = &state;
      stepper.look_inside(ring.copy_for(team), norm, end, h, attempt);
    }
  }

  /// Checks the states inside a step against their allowance and the walls. If they pass, it records them.
  GYROPUSH_FORCE_INLINE void look_inside(const Ring<Team>& ring, const RingErrorNorm<S>& norm,
                                         const RingEnd<S>& end, S h, RingAttempt<S>& attempt) {
    const RingDenseOutput<Team> dense(*team_, ring, h);
    const bool is_recorded = settings_->recorder.samples > 0;
    if (is_recorded) attempt.sample_error = norm.of_sample(dense.error(), end, *settings_);
    if (!(attempt.sample_error <= 1)) {
      attempt.outcome = RingOutcome::poor_samples;
      return;
    }
    if (settings_->barriers.are_any) attempt.clear_share = clear_share(ring, dense, end, h);
    if (attempt.clear_share < 1) {
      attempt.outcome = RingOutcome::nears_wall;
    } else if (is_recorded) {
      dense.record(*state_, number_, output_step_, *settings_);
    }
  }

  [[nodiscard]] GYROPUSH_HOST_DEVICE S clear_share(const Ring<Team>& ring, const RingDenseOutput<Team>& dense,
                                                   const RingEnd<S>& end, S h) const {
    const S margin = errors_of_clearance * dense.centre_error() +
                     roundings_of_clearance * rounding_unit<S> * size_of(end.x);
    const double share = WallClearance<Team>(*team_, ring, settings_->barriers, state_->x, margin, now(),
                                             h * settings_->motion.unit)
                             .clear_share(end.angle);
    return share < 1 ? static_cast<S>(share * short_of_wall) : 1;
  }

  GYROPUSH_HOST_DEVICE void take_step(const Ring<Team>& ring, const RingErrorNorm<S>& norm,
                                      const RingEnd<S>& end, const SpatialState<S>& arrived,
                                      const StepStart<S>& start, S h) {
    IntegratorState<S>& state = *state_;
    state.path += larger(size_of(state.u), size_of(arrived.u)) * h;
    state.advance(true, arrived.x, arrived.u, h, *settings_);
    const S rounding = norm.rounding(end);
    state.variance += rounding * rounding;
    state.order = larger(state.order, static_cast<S>(order_of(ring.set())));
    state.time_per_radian = 1 / start.frequency;
    state.acceleration = size_of(start.force.acceleration);
    state.runge_kutta_step = state.wall_step = state.wall_band = 0;
  }

  Team* team_;
  const RingTables<S>* tables_;
  const AdaptiveSettings<S>* settings_;
  OutputStep<S> output_step_;
  IntegratorState<S>* state_;
  std::int64_t number_;
  StepStart<S> start_{};
  RingStepController<S> controller_{};
  bool is_retrying_ = false;
};

}  // namespace gyropush::detail
