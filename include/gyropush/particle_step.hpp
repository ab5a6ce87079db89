// One step of one particle, for the caller's own kernel or loop. It needs no library to link.
#pragma once

#include "gyropush/detail/action.hpp"
#include "gyropush/detail/commit.hpp"
#include "gyropush/detail/series_choice.hpp"
#include "gyropush/detail/split.hpp"
#include "gyropush/taylor.hpp"

#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ < 700
#error "ParticleStep needs compute capability 7.0 or later: set CMAKE_CUDA_ARCHITECTURES, or give nvcc -arch"
#endif

namespace gyropush {

/// A step may take 255 registers, and a larger block of such threads cannot be launched.
inline constexpr int max_step_block_threads = 256;

/// One LLEEI step of one particle. It is made on the host for one dt, and copied to wherever it is called.
///
///     __global__ void push(const __grid_constant__ ParticleStep<4, double> step, State<double>* particles) {
///       State<double>& p = particles[blockIdx.x * blockDim.x + threadIdx.x];
///       const Status status = step(p, jet_of_potential<4>(MyPotential{}, p.x, p.y));
///     }
template <int Order, class Real>
class ParticleStep {
  static_assert(Order >= 2 && Order <= detail::max_unrolled_degree + 1, "ParticleStep has orders 2 to 5");
  static_assert(std::is_same_v<Real, float> || std::is_same_v<Real, double>, "particles are float or double");
  static constexpr int degree = Order - 1;

 public:
  /// Prepares a step of length `dt` (s) for this species, within these boundaries. With `check_accuracy`, a
  /// step that outruns its jet gives `inaccurate`.
  ParticleStep(const Dynamics& dynamics, double dt, const Domain& domain = {}, bool check_accuracy = true)
      : rules_(detail::make_step_rules<Real>(dynamics, dt, check_by_jet(check_accuracy), domain)),
        by_split_(detail::prefers_split<Real>(degree, std::abs(dynamics.gyrofrequency() * dt))) {
    detail::check_domain(domain);
    if (by_split_) tables_ = detail::make_split_tables<degree, Real>(dynamics.angle(dt));
  }

  /// Takes a particle through the step, and returns its status. `jet` holds the Taylor coefficients of E at
  /// the particle. The state is unchanged if the result is `nonfinite` or `outside`. One thread has no room
  /// for a matrix, so a step on which neither series converges is `nonfinite`.
  GYROPUSH_HOST_DEVICE Status operator()(State<Real>& state, const Jet<Order, Real>& jet) const {
    const auto p = detail::make_problem<degree>(jet, state.vx, state.vy, rules_.time);
    detail::Solution<Real> solution{{}, false};
    if (by_split_)
      solution = detail::solve_by_split(p, rules_.time.duration, tables_.items,
                                        detail::split_tolerance(rules_.time.duration));
    const bool by_action = !solution.converged;
    if (by_action) solution = solve_by_action(p);
    if (!solution.converged) return Status::nonfinite;

    auto step = detail::make_increment(p, solution.change, rules_.time, rules_.check);
    if (by_action) step.excess = detail::with_rounding_loss(step.excess, rules_.time.duration);
    Real status = detail::status_code<Real>(Status::ok);
    detail::commit(state, status, step, rules_);
    return detail::to_status(status);
  }

 private:
  /// nvcc 12.1 and 12.2 reject a designated initializer that skips a member.
  static detail::AccuracyCheck<double> check_by_jet(bool is_wanted) {
    detail::AccuracyCheck<double> check;
    check.by_jet = check.for_stalls = is_wanted;
    return check;
  }

  [[nodiscard]] GYROPUSH_HOST_DEVICE detail::Solution<Real> solve_by_action(
      const detail::Problem<degree, Real>& p) const {
    constexpr Real longest_phase = 0x1p20;
    const Real phase = detail::spectral_radius(p) * detail::abs(rules_.time.duration);
    if (!(phase < longest_phase)) return {{}, false};
    return detail::solve_by_action<degree, true>(p, rules_.time, detail::action_pieces<Real>(phase),
                                                 detail::action_tolerance<Real>);
  }

  detail::StepRules<Real> rules_;
  bool by_split_;
  detail::SplitTables<degree, Real> tables_{};
};

}  // namespace gyropush
