// When the split engine's series ends. What remains after a cycle is R(M) u. Its part R(N) u is known, and is
// added; the rest is what the field makes of u, and that has to be below the tolerance.
#pragma once

#include "gyropush/detail/problem.hpp"
#include "gyropush/detail/split_table.hpp"

namespace gyropush::detail {

template <int K, class Real>
class SplitGauge {
  using S = Scalar<Real>;

 public:
  GYROPUSH_HOST_DEVICE SplitGauge(const Problem<K, Real>& p, const Real& speed, S angle, S tolerance,
                                  S hump_limit)
      : problem_(&p),
        per_speed_(constant<Real>(1) / (speed + p.size[0] + constant<Real>(smallest<Real>))),
        active_(constant<Real>(1) > constant<Real>(0)),
        angle_(angle),
        tolerance_(tolerance),
        hump_limit_(hump_limit) {}

  /// The error of stopping here: in g relative to the unit of length, plus in W relative to its own size.
  /// harmonic(row) is the highest that a row holds, and `first` is (gx, gy, Wx, Wy) of u.
  template <class Harmonic>
  GYROPUSH_HOST_DEVICE Real error(const Moments<K, Real>& u, const Array<Real, 4>& first,
                                  const SplitRemainder& remainder, Harmonic harmonic) const {
    constexpr double for_rounded_remainder = 0x1p-18;
    Array<Real, K + 1> weight = influence(*problem_, angle_);
    weight[1] = problem_->size[1] * Real(abs(angle_)) + constant<Real>(for_rounded_remainder);
    if constexpr (K > 1) weight[1] += weight[2];

    Array<Real, K + 1> size;
    size[0] = weight[1] * (abs(first[0]) + abs(first[1]));
    size[1] = weight[1] * (abs(first[2]) + abs(first[3]));
    GYROPUSH_UNROLL
    for (int m = 2; m <= K; ++m) size[m] = empty_sum<Real>();
    static_for<5, monomial_count(K)>([&](auto index) {
      constexpr int row = decltype(index)::value;
      constexpr int m = decltype(harmonic(index))::value;
      constexpr int degree = degree_of(monomial_at(row));
      size[m] += weight[degree] * abs(u[row]);
    });
    const Real resonant = constant<Real>(remainder.resonant);
    Real gyrating = size[1] * resonant + size[0] * constant<Real>(remainder.off_resonant[0]);
    GYROPUSH_UNROLL
    for (int m = 1; m <= K; ++m) gyrating += size[m] * constant<Real>(remainder.off_resonant[m - 1]);
    return size[0] * resonant + gyrating * per_speed_;
  }

  /// Ends a cycle with this error. Lanes that it brings to their end take answer() as their result. They then
  /// go on with the others, unheeded, so that no product waits for this verdict.
  template <class Answer>
  GYROPUSH_HOST_DEVICE void judge(const Real& error, Answer answer) {
    const Mask<Real> ends = active_ && error <= Real(tolerance_);
    active_ = active_ && !ends && error < Real(hump_limit_);
    if (any(ends)) result_ = first_converged<Real>({answer(), ends}, result_);
  }

  [[nodiscard]] GYROPUSH_HOST_DEVICE bool is_over() const { return !any(active_); }
  [[nodiscard]] GYROPUSH_HOST_DEVICE const Solution<Real>& result() const { return result_; }

 private:
  const Problem<K, Real>* problem_;
  Real per_speed_;
  Mask<Real> active_;
  Solution<Real> result_ = no_solution<Real>();
  S angle_;
  S tolerance_;
  S hump_limit_;
};

/// R(N) u, from and as (gx, gy, Wx, Wy).
template <class Real>
GYROPUSH_INLINE Array<Real, 4> known_rest(const Array<Real, 4>& first, const SplitRemainder& remainder) {
  const Real at_rest = constant<Real>(remainder.at_rest);
  const Real cosine = constant<Real>(remainder.cosine);
  const Real sine = constant<Real>(remainder.sine);
  return {{at_rest * first[0], at_rest * first[1], cosine * first[2] + sine * first[3],
           cosine * first[3] - sine * first[2]}};
}

/// What a series keeps while it works on one vector. At order 5 a CUDA thread has no registers left for it,
/// and has it in shared memory.
template <int K, class Real, bool InMemory = false>
struct Shelf {
  Problem<K, Real> problem;
  Moments<K, Real> u;
  Array<Real, 4> sum;

  /// Keeps the compiler from carrying any of it past this point in registers.
  GYROPUSH_HOST_DEVICE static void put_back() {
    if constexpr (InMemory) asm volatile("" ::: "memory");
  }

  GYROPUSH_HOST_DEVICE void add_to_sum(const Moments<K, Real>& term, Scalar<Real> coefficient) {
    GYROPUSH_UNROLL
    for (int n = 0; n < 4; ++n) sum[n] += term[n + 1] * Real(coefficient);
  }
};

}  // namespace gyropush::detail
