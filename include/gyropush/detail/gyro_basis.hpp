// The basis in which gyration is diagonal, for a problem with turn = 1 and a velocity along x.
//
// With W = w + d as a complex number and the guiding centre g = z - i d, the motion is W' = -i W + c and
// g' = -i c. Entry (a, b, p, q) of a vector holds gx^a gy^b times Re(W^p conj(W)^q) if p >= q, and times
// Im(W^q conj(W)^p) otherwise. Then M = N + B: N turns each entry at its harmonic p - q, and B is the field.
#pragma once

#include "gyropush/detail/generator.hpp"

namespace gyropush::detail {

GYROPUSH_HOST_DEVICE constexpr int harmonic_of(int row) { return monomial_at(row)[2] - monomial_at(row)[3]; }

GYROPUSH_HOST_DEVICE constexpr int frequency_of(int row) {
  return harmonic_of(row) < 0 ? -harmonic_of(row) : harmonic_of(row);
}

/// The row with the other half, real or imaginary, of the same complex monomial.
GYROPUSH_HOST_DEVICE constexpr int partner_of(int row) {
  const Monomial a = monomial_at(row);
  return row_of({a[0], a[1], a[3], a[2]});
}

inline constexpr int the_constant = -1;

/// How many links hang from this row in a chain that trades powers of z_variable for powers of z_by.
GYROPUSH_HOST_DEVICE constexpr int chain_length(int degree, int row, int variable, int by) {
  const Monomial top = monomial_at(row);
  return (by == the_constant ? degree_of(top) == degree : top[by] == 0) ? top[variable] : 0;
}

GYROPUSH_HOST_DEVICE constexpr int chain_row(int top, int variable, int by, int link) {
  const Monomial lowered = raised(monomial_at(top), variable, -link);
  return row_of(by == the_constant ? lowered : raised(lowered, by, link));
}

/// Changes the variable z_V to z_V + factor * z_By, or to z_V + factor if By is `the_constant`. The
/// monomials that mix form chains, and Pascal's triangle transforms each chain in place.
template <int K, int V, int By, class Real>
GYROPUSH_INLINE void substitute(Moments<K, Real>& u, const Real& factor) {
  static_for<1, monomial_count(K)>([&](auto index) {
    constexpr int top = decltype(index)::value;
    constexpr int links = chain_length(K, top, V, By);
    static_for<0, links>([&](auto pass) {
      static_for<0, links - decltype(pass)::value>([&](auto link) {
        constexpr int to = chain_row(top, V, By, decltype(link)::value);
        constexpr int from = chain_row(top, V, By, decltype(link)::value + 1);
        u[to] += factor * u[from];
      });
    });
  });
}

/// The coefficient of s^r in (1 + s)^p (1 - s)^q.
GYROPUSH_HOST_DEVICE constexpr int krawtchouk(int p, int q, int r) {
  int sum = 0;
  for (int s = 0; s <= r; ++s) sum += binomial(p, r - s) * binomial(q, s) * (s % 2 == 0 ? 1 : -1);
  return sum;
}

GYROPUSH_HOST_DEVICE constexpr int real_part_of_i_to_the(int n) { return n % 2 != 0 ? 0 : 1 - n % 4; }

/// The weight of Wx^(p + q - r) Wy^r in the harmonic entry (p, q).
GYROPUSH_HOST_DEVICE constexpr double harmonic_weight(int p, int q, int r) {
  return p >= q ? real_part_of_i_to_the(r) * krawtchouk(p, q, r)
                : real_part_of_i_to_the(r + 3) * krawtchouk(q, p, r);
}

/// The weight of the harmonic entry (p + q - r, r) in Wx^p Wy^q.
GYROPUSH_HOST_DEVICE constexpr double cartesian_weight(int p, int q, int r) {
  const int n = p + q;
  const int sign = real_part_of_i_to_the(2 * r > n ? 3 * q + 3 : 3 * q);
  return (2 * r == n ? 1.0 : 2.0) * sign * krawtchouk(p, q, r) / (1 << n);
}

/// Changes between monomials of (Wx, Wy) and harmonics.
template <int K, bool ToHarmonics, class Real>
GYROPUSH_INLINE Moments<K, Real> mix(const Moments<K, Real>& u) {
  Moments<K, Real> mixed;
  static_for<0, monomial_count(K)>([&](auto index) {
    constexpr int row = decltype(index)::value;
    constexpr int p = monomial_at(row)[2];
    constexpr int q = monomial_at(row)[3];
    Real sum = empty_sum<Real>();
    static_for<0, p + q + 1>([&](auto term) {
      constexpr int r = decltype(term)::value;
      constexpr double weight = ToHarmonics ? harmonic_weight(p, q, r) : cartesian_weight(p, q, r);
      if constexpr (weight != 0) sum += constant<Real>(weight) * u[row - q + r];
    });
    mixed[row] = sum;
  });
  return mixed;
}

/// The share of one variable in a row of B u, where that variable's rate is Sign times a force component.
template <int Row, int Variable, int Sign, class Real, int D>
GYROPUSH_INLINE Real derivative_term(const Array<Real, D>& force) {
  constexpr int power = monomial_at(Row)[Variable];
  if constexpr (power == 0) {
    return empty_sum<Real>();
  } else {
    constexpr int gamma = row_of(raised(monomial_at(Row), Variable, -1));
    return constant<Real>(Sign * power) * force[gamma];
  }
}

/// B u. The scheme drops terms by their degree in (z, d), so the field acts in those variables; only the
/// brackets, which are a degree lower than u, have to come back.
template <int K, class Real>
GYROPUSH_INLINE Moments<K, Real> apply_field(const Jet<K, Real>& c, const Real& speed,
                                             const Moments<K, Real>& harmonics) {
  const Real one = constant<Real>(1);
  Moments<K, Real> u = mix<K, false>(harmonics);
  substitute<K, 2, the_constant>(u, -speed);  // dx = Wx - speed
  substitute<K, 1, 2>(u, one);                // zy = gy + dx
  substitute<K, 0, 3>(u, -one);               // zx = gx - dy

  Array<Moments<K - 1, Real>, 2> force;
  static_for<0, monomial_count(K - 1)>([&](auto index) {
    constexpr int gamma = by_velocity_powers(K - 1, decltype(index)::value);
    force[0][gamma] = force_moment<K, gamma, 0>(c, u);
    force[1][gamma] = force_moment<K, gamma, 1>(c, u);
  });
  static_for<0, 2>([&](auto component) {
    Moments<K - 1, Real>& f = force[decltype(component)::value];
    substitute<K - 1, 0, 3>(f, one);
    substitute<K - 1, 1, 2>(f, -one);
    substitute<K - 1, 2, the_constant>(f, speed);
  });

  Moments<K, Real> rate;
  static_for<0, monomial_count(K)>([&](auto index) {
    constexpr int row = decltype(index)::value;
    rate[row] = derivative_term<row, 0, 1>(force[1]) + derivative_term<row, 1, -1>(force[0]) +
                derivative_term<row, 2, 1>(force[0]) + derivative_term<row, 3, 1>(force[1]);
  });
  return mix<K, true>(rate);
}

/// The jet seen from axes whose first unit vector is (cosine, sine).
template <int K, class Real>
GYROPUSH_INLINE Jet<K, Real> rotate_jet(const Jet<K, Real>& c, const Real& cosine, const Real& sine) {
  // Row j: the old monomial x^(degree - j) y^j in the new monomials of that degree.
  Array<Array<Real, K + 1>, K + 1> image;
  image[0][0] = constant<Real>(1);
  Jet<K, Real> rotated;
  static_for<0, K + 1>([&](auto index) {
    constexpr int degree = decltype(index)::value;
    constexpr int first = 2 * planar_count(degree - 1);
    if constexpr (degree > 0) {
      GYROPUSH_UNROLL
      for (int j = degree; j >= 0; --j) {
        const Array<Real, K + 1>& lower = image[j == degree ? j - 1 : j];
        const Real along = j == degree ? sine : cosine;
        const Real across = j == degree ? cosine : -sine;
        GYROPUSH_UNROLL
        for (int n = degree; n >= 0; --n) {
          image[j][n] = (n < degree ? along * lower[n] : empty_sum<Real>()) +
                        (n > 0 ? across * lower[n - 1] : empty_sum<Real>());
        }
      }
    }
    GYROPUSH_UNROLL
    for (int n = 0; n <= degree; ++n) {
      Real x = empty_sum<Real>();
      Real y = empty_sum<Real>();
      GYROPUSH_UNROLL
      for (int j = 0; j <= degree; ++j) {
        x += c[first + 2 * j] * image[j][n];
        y += c[first + 2 * j + 1] * image[j][n];
      }
      rotated[first + 2 * n] = cosine * x + sine * y;
      rotated[first + 2 * n + 1] = cosine * y - sine * x;
    }
  });
  return rotated;
}

}  // namespace gyropush::detail
