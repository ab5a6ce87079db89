// The numbering of monomials: by degree, then by falling powers of the earlier variables.
#pragma once

#include "gyropush/detail/config.hpp"

namespace gyropush::detail {

/// The paper's multi-index: the powers of z1 to z4.
using Monomial = Array<int, 4>;

GYROPUSH_HOST_DEVICE constexpr int binomial(int n, int k) {
  int value = k >= 0 && k <= n ? 1 : 0;
  for (int i = 1; i <= k; ++i) value = value * (n - k + i) / i;
  return value;
}

/// The paper's D: how many monomials of four variables have at most this degree.
GYROPUSH_HOST_DEVICE constexpr int monomial_count(int degree) { return binomial(degree + 4, 4); }

GYROPUSH_HOST_DEVICE constexpr int degree_of(const Monomial& a) { return a[0] + a[1] + a[2] + a[3]; }

/// The paper's tau, counted from 0: the constant is row 0, and z1 to z4 are rows 1 to 4.
GYROPUSH_HOST_DEVICE constexpr int row_of(const Monomial& a) {
  return binomial(degree_of(a) + 3, 4) + binomial(a[1] + a[2] + a[3] + 2, 3) + binomial(a[2] + a[3] + 1, 2) +
         a[3];
}

GYROPUSH_HOST_DEVICE constexpr Monomial monomial_at(int row) {
  Array<int, 5> tail{};  // tail[v] is the degree in the variables from v on
  for (int v = 0; v < 4; ++v) {
    const int variables = 4 - v;
    while (binomial(tail[v] + variables, variables) <= row) ++tail[v];
    row -= binomial(tail[v] + variables - 1, variables);
  }
  return {tail[0] - tail[1], tail[1] - tail[2], tail[2] - tail[3], tail[3]};
}

GYROPUSH_HOST_DEVICE constexpr Monomial raised(Monomial a, int variable, int by = 1) {
  a[variable] += by;
  return a;
}

/// How many monomials x^i y^j have at most this degree.
GYROPUSH_HOST_DEVICE constexpr int planar_count(int degree) { return (degree + 1) * (degree + 2) / 2; }

GYROPUSH_HOST_DEVICE constexpr int planar_index(int i, int j) { return planar_count(i + j - 1) + j; }

GYROPUSH_HOST_DEVICE constexpr int planar_degree(int index) {
  int degree = 0;
  while (planar_count(degree) <= index) ++degree;
  return degree;
}

/// The monomial a times the planar monomial with this index.
GYROPUSH_HOST_DEVICE constexpr Monomial times_planar(const Monomial& a, int index) {
  const int degree = planar_degree(index);
  const int j = index - planar_count(degree - 1);
  return raised(raised(a, 0, degree - j), 1, j);
}

/// The Taylor coefficients of E up to degree K: that of x^i y^j in component c is at
/// 2 * planar_index(i, j) + c, so a jet begins with the jets of all lower degrees.
template <int K, class Real>
using Jet = Array<Real, 2 * planar_count(K)>;

/// The paper's extension variable: one value for each monomial up to degree K.
template <int K, class Real>
using Moments = Array<Real, monomial_count(K)>;

}  // namespace gyropush::detail
