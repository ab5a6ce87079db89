// What the back ends of scaling and squaring share. They all work on X = exp(M t) - I, which squares to
// 2 X + X^2: its first row is zero, and a small t loses no digits to the identity.
#pragma once

#include "gyropush/detail/commit.hpp"
#include "gyropush/detail/series.hpp"
#include "gyropush/detail/series_choice.hpp"

namespace gyropush::detail {

/// The spectral radius to scale down to. A Taylor term is a sparse product and a squaring a dense one, so
/// larger matrices take more terms and fewer squarings.
template <class Real>
GYROPUSH_HOST_DEVICE constexpr double scaled_radius(int degree) {
  if (degree == 1) return is_single<Real> ? 1.0 / 64 : 0.5;  // in single precision more terms could underflow
  return degree == 2 ? 0.125 : degree == 3 ? 0.5 : 1;
}

/// Enough terms that the first one left out is below the rounding of the first one.
template <class Real>
GYROPUSH_HOST_DEVICE constexpr int taylor_terms(double radius) {
  int terms = 1;
  for (double next = radius / 2; next > rounding_unit<Real> / 4.0; next *= radius / (terms + 1)) ++terms;
  return terms;
}

GYROPUSH_HOST_DEVICE constexpr double inverse_factorial(int n) {
  return n < 2 ? 1 : inverse_factorial(n - 1) / n;
}

/// The last n squarings are cheaper as 2^n products with the vector.
GYROPUSH_HOST_DEVICE constexpr int vector_squarings(int degree) { return degree < 3 ? 3 : 4; }

/// exp(duration M) is exp(piece M) squared `count` times. Where that would leave no digit, or the problem
/// is not finite, the piece is NaN.
template <class Real>
struct Halving {
  Real piece;
  Real count;
};

template <int K, class Real>
GYROPUSH_INLINE Halving<Real> plan_halving(const Problem<K, Real>& p, Scalar<Real> duration, double radius,
                                           int at_least) {
  const Real half = constant<Real>(0.5);
  const Real target = constant<Real>(radius);
  const Real whole = spectral_radius(p) * Real(abs(duration));
  const Mask<Real> feasible = whole < constant<Real>(1 / rounding_unit<Real>);
  // No particle's radius is below K, and that much is halved once for all lanes.
  Scalar<Real> share = 1;
  int count = 0;
  for (; count < at_least || K * abs(duration) * share > radius; ++count) share /= 2;
  Halving<Real> plan{select(feasible, Real(share * duration), constant<Real>(not_a_number<Real>)),
                     constant<Real>(count)};
  for (Real left = select(feasible, whole * share, target); any(left > target); left *= half) {
    plan.piece = select(left > target, plan.piece * half, plan.piece);
    plan.count = select(left > target, plan.count + constant<Real>(1), plan.count);
  }
  return plan;
}

}  // namespace gyropush::detail
