// The scheme as section 2 of the paper states it. Nothing here is shared with the other engines.
#include "lleei/oracle.hpp"

#include <Eigen/Dense>
#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <unsupported/Eigen/MatrixFunctions>

#include "gyropush/options.hpp"

namespace gyropush {
namespace {

using MultiIndex = std::array<int, 4>;

template <class Real>
using Matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

int length(const MultiIndex& alpha) { return std::accumulate(alpha.begin(), alpha.end(), 0); }

MultiIndex plus(MultiIndex alpha, int variable, int power) {
  alpha[variable] += power;
  return alpha;
}

/// The paper's tau: the multi-indices of length at most k, by length, with e1 to e4 in rows 1 to 4.
std::map<MultiIndex, int> number_multi_indices(int k) {
  std::map<MultiIndex, int> tau;
  for (int total = 0; total <= k; ++total) {
    for (int a = total; a >= 0; --a) {
      for (int b = total - a; b >= 0; --b) {
        for (int c = total - a - b; c >= 0; --c) {
          tau.emplace(MultiIndex{a, b, c, total - a - b - c}, static_cast<int>(tau.size()));
        }
      }
    }
  }
  return tau;
}

/// The equation  x' = linear x + (0, 0, f(x1, x2))  about a point; f is a jet.
template <class Real>
struct System {
  Eigen::Matrix<Real, 4, 4> linear;
  std::array<Real, 4> centre;
  std::vector<Real> f;
};

/// The matrix of the local linear extension system.
template <class Real>
Matrix<Real> assemble(const System<Real>& system, int k) {
  const std::map<MultiIndex, int> tau = number_multi_indices(k);
  const auto size = static_cast<Eigen::Index>(tau.size());
  Matrix<Real> matrix = Matrix<Real>::Zero(size, size);
  for (const auto& [alpha, row] : tau) {
    for (int j = 0; j < 4; ++j) {
      if (alpha[j] == 0) continue;
      const MultiIndex lower = plus(alpha, j, -1);
      for (int l = 0; l < 4; ++l) {
        matrix(row, tau.at(plus(lower, l, 1))) += alpha[j] * system.linear(j, l);
        matrix(row, tau.at(lower)) += alpha[j] * system.linear(j, l) * system.centre[l];
      }
      for (int total = 0; j >= 2 && total <= k - length(lower); ++total) {
        for (int beta2 = 0; beta2 <= total; ++beta2) {
          matrix(row, tau.at(plus(plus(lower, 0, total - beta2), 1, beta2))) +=
              alpha[j] * system.f[total * (total + 1) + 2 * beta2 + j - 2];
        }
      }
    }
  }
  return matrix;
}

}  // namespace

template <class Real>
State<Real> detail::oracle_change(Real vx, Real vy, std::span<const double> jet, const Dynamics& dynamics,
                                  double dt, int degree) {
  if (dt == 0) return {0 * vx, 0 * vy, 0 * vx, 0 * vy};
  // The paper scales velocities by epsilon. Any time serves, and this one also allows for Bz = 0.
  const auto angle = static_cast<Real>(dynamics.angle(dt).leading);
  // A stiff electric field has a time of its own, and the matrix is balanced on the shorter one.
  const Real stiffness = std::abs(jet[2]) + std::abs(jet[3]) + std::abs(jet[4]) + std::abs(jet[5]);
  const Real swings = std::abs(dt) * std::sqrt(std::abs(dynamics.charge() / dynamics.mass()) * stiffness);
  const Real time = std::abs(dt) / std::max<Real>({1, std::abs(angle), swings});
  const Real pull = static_cast<Real>(dynamics.charge()) / dynamics.mass() * dt * time;
  // The scheme does not depend on the unit of length, but the norm that Eigen scales by does.
  const Real travel = time * std::hypot(vx, vy) + std::abs(pull) * std::hypot<Real>(jet[0], jet[1]);
  const Real nan = std::numeric_limits<Real>::quiet_NaN();
  if (!std::isfinite(travel)) return {nan, nan, nan, nan};
  const Real unit =
      std::ldexp(Real{2}, std::ilogb(std::max<Real>(travel, std::numeric_limits<double>::min())));

  System<Real> system{Eigen::Matrix<Real, 4, 4>::Zero(), {0, 0, time * vx / unit, time * vy / unit}, {}};
  system.linear(0, 2) = system.linear(1, 3) = dt / time;
  system.linear(2, 3) = angle;
  system.linear(3, 2) = -angle;
  for (int total = 0; total <= degree; ++total) {
    for (int n = total * (total + 1); n < (total + 1) * (total + 2); ++n) {
      system.f.push_back(std::ldexp(pull * jet[n], (total - 1) * std::ilogb(unit)));
    }
  }

  const Matrix<Real> matrix = assemble(system, degree);
  const bool leaves_a_digit = matrix.cwiseAbs().sum() < matrix.rows() / std::numeric_limits<Real>::epsilon();
  if (!leaves_a_digit) return {nan, nan, nan, nan};
  const Matrix<Real> exponential = matrix.exp();
  return {exponential(1, 0) * unit, exponential(2, 0) * unit, exponential(3, 0) * unit / time,
          exponential(4, 0) * unit / time};
}

template <class Real>
State<Real> oracle_step(const State<Real>& state, std::span<const double> jet, const Dynamics& dynamics,
                        double dt, int order) {
  if (order < min_order || order > max_order) detail::reject("oracle_step: there is no order ", order);
  if (std::ssize(jet) < order * (order + 1))
    detail::reject("oracle_step: the jet is too short for order ", order);
  detail::require_finite(dt, "oracle_step: dt");
  const State<Real> change = detail::oracle_change(state.vx, state.vy, jet, dynamics, dt, order - 1);
  return {state.x + change.x, state.y + change.y, state.vx + change.vx, state.vy + change.vy};
}

template State<double> detail::oracle_change(double, double, std::span<const double>, const Dynamics&, double,
                                             int);
template State<double> oracle_step(const State<double>&, std::span<const double>, const Dynamics&, double,
                                   int);
template State<long double> oracle_step(const State<long double>&, std::span<const double>, const Dynamics&,
                                        double, int);

}  // namespace gyropush
