// The split engine: exp(angle (N + B)) e1 at a cost that does not grow with the angle.
//
// The eigenvalues of N + B cluster at the harmonics of N, so a polynomial that matches the exponential at
// those points converges like the slow motion's Taylor series. docs/engines.md has the derivation.
#pragma once

#include "gyropush/detail/gyro_split.hpp"
#include "gyropush/detail/plain_split.hpp"

namespace gyropush::detail {

/// The step for a time scale with turn = 1, whose duration is the angle that the tables were made for.
template <int K, class Real, bool InMemory>
GYROPUSH_KERNEL_BODY Solution<Real> solve_by_split(Shelf<K, Real, InMemory>& shelf, Scalar<Real> angle,
                                                   const SplitTable<Scalar<Real>>* tables,
                                                   Scalar<Real> tolerance) {
  Solution<Real> plain = no_solution<Real>();
  if constexpr (!is_single<Real>) {
    if (abs(angle) <= max_plain_angle) plain = sum_in_own_variables(shelf, angle, tables[K - 1], tolerance);
    if (all(plain.converged)) return plain;
    shelf.put_back();
  }
  return first_converged(plain, sum_in_gyro_basis(shelf, angle, tables, tolerance));
}

template <int K, class Real>
GYROPUSH_KERNEL_BODY Solution<Real> solve_by_split(const Problem<K, Real>& p, Scalar<Real> angle,
                                                   const SplitTable<Scalar<Real>>* tables,
                                                   Scalar<Real> tolerance) {
  Shelf<K, Real> shelf;
  shelf.problem = p;
  return solve_by_split(shelf, angle, tables, tolerance);
}

}  // namespace gyropush::detail
