// Automatic differentiation of fields, for host and device code.
#pragma once

#include "gyropush/detail/monomials.hpp"
#include "gyropush/detail/series.hpp"

namespace gyropush {

/// What a functor for E returns.
template <class T>
struct Vector2 {
  T x;
  T y;
};
template <class T>
Vector2(T, T) -> Vector2<T>;

namespace detail {

/// Orders above 5 spend their time in the engine, so their jets are not worth long code.
inline constexpr int max_unrolled_taylor_degree = 5;

/// A function of (x, y) as its Taylor coefficients up to degree N, numbered by planar_index.
template <class Real, int N>
struct Taylor {
  static constexpr int size = planar_count(N);
  Array<Real, size> c;

  Taylor() = default;
  // NOLINTNEXTLINE(google-explicit-constructor)
  GYROPUSH_HOST_DEVICE Taylor(double value) : Taylor(variable(constant<Real>(value), -1)) {}

  /// x if the axis is 0, y if it is 1, and otherwise a constant.
  GYROPUSH_HOST_DEVICE static Taylor variable(const Real& value, int axis) {
    Taylor t;
    t.c[0] = value;
    GYROPUSH_UNROLL
    for (int n = 1; n < size; ++n) t.c[n] = constant<Real>(n == axis + 1 ? 1 : 0);
    return t;
  }

  GYROPUSH_HOST_DEVICE Taylor& operator+=(const Taylor& b) {
    GYROPUSH_UNROLL
    for (int n = 0; n < size; ++n) c[n] += b.c[n];
    return *this;
  }
  GYROPUSH_HOST_DEVICE Taylor& operator-=(const Taylor& b) {
    GYROPUSH_UNROLL
    for (int n = 0; n < size; ++n) c[n] -= b.c[n];
    return *this;
  }
  GYROPUSH_HOST_DEVICE Taylor& operator*=(const Taylor& b) { return *this = *this * b; }
  GYROPUSH_HOST_DEVICE Taylor& operator/=(const Taylor& b) { return *this = *this / b; }

  [[nodiscard]] GYROPUSH_HOST_DEVICE Taylor scaled(const Real& factor) const {
    Taylor t;
    GYROPUSH_UNROLL
    for (int n = 0; n < size; ++n) t.c[n] = c[n] * factor;
    return t;
  }

  /// The coefficient of x^(degree - j) y^j in a b, from the terms of a whose degree is in [low, high].
  GYROPUSH_HOST_DEVICE static Real product_term(const Taylor& a, const Taylor& b, int degree, int j, int low,
                                                int high) {
    Real sum = empty_sum<Real>();
    for (int part = low; part <= high; ++part) {
      const int rest = degree - part;
      for (int i = j > rest ? j - rest : 0; i <= j && i <= part; ++i) {
        sum += a.c[planar_count(part - 1) + i] * b.c[planar_count(rest - 1) + j - i];
      }
    }
    return sum;
  }

  /// a b, where a has no terms below degree LowA and b none below LowB.
  template <int LowA, int LowB>
  GYROPUSH_HOST_DEVICE static Taylor product(const Taylor& a, const Taylor& b) {
    Taylor t;
    if constexpr (N > max_unrolled_taylor_degree) {
      for (int degree = 0, n = 0; degree <= N; ++degree) {
        for (int j = 0; j <= degree; ++j) t.c[n++] = product_term(a, b, degree, j, LowA, degree - LowB);
      }
    } else {
      static_for<0, size>([&](auto index) {
        constexpr int n = decltype(index)::value;
        constexpr int degree = planar_degree(n);
        constexpr int j = n - planar_count(degree - 1);
        t.c[n] = empty_sum<Real>();
        static_for<LowA, degree - LowB + 1>([&](auto of_a) {
          constexpr int part = decltype(of_a)::value;
          constexpr int rest = degree - part;
          static_for<(j > rest ? j - rest : 0), (j < part ? j : part) + 1>([&](auto power) {
            constexpr int i = decltype(power)::value;
            t.c[n] += a.c[planar_count(part - 1) + i] * b.c[planar_count(rest - 1) + j - i];
          });
        });
      });
    }
    return t;
  }

  /// f(*this), from the series of f at c[0].
  [[nodiscard]] GYROPUSH_HOST_DEVICE Taylor substituted_into(const Series<Real>& f) const {
    Taylor result;
    if constexpr (N > 0) {
      const Taylor change = scaled(f.scale);
      Taylor power = change;
      result = change.scaled(f.term[1]);
      static_for<2, N + 1>([&](auto index) {
        constexpr int n = decltype(index)::value;
        constexpr int first = planar_count(n - 1);
        power = product<n - 1, 1>(power, change);
        GYROPUSH_UNROLL
        for (int i = first; i < size; ++i) result.c[i] += f.term[n] * power.c[i];
      });
    }
    result.c[0] = f.term[0];
    return result;
  }

  [[nodiscard]] GYROPUSH_HOST_DEVICE Taylor mapped(Function function, double exponent = 0) const {
    Series<Real> f;
    expand_function(function, exponent, c[0], N, f);
    return substituted_into(f);
  }

  GYROPUSH_HOST_DEVICE friend Taylor operator+(Taylor a, const Taylor& b) { return a += b; }
  GYROPUSH_HOST_DEVICE friend Taylor operator-(Taylor a, const Taylor& b) { return a -= b; }
  GYROPUSH_HOST_DEVICE friend Taylor operator-(const Taylor& a) { return a * -1.0; }
  GYROPUSH_HOST_DEVICE friend Taylor operator*(const Taylor& a, const Taylor& b) {
    return product<0, 0>(a, b);
  }
  GYROPUSH_HOST_DEVICE friend Taylor operator*(const Taylor& a, double b) {
    return a.scaled(constant<Real>(b));
  }
  GYROPUSH_HOST_DEVICE friend Taylor operator*(double a, const Taylor& b) { return b * a; }
  GYROPUSH_HOST_DEVICE friend Taylor operator/(const Taylor& a, double b) { return a * (1 / b); }
  GYROPUSH_HOST_DEVICE friend Taylor operator/(const Taylor& a, const Taylor& b) {
    return a * b.mapped(Function::power, -1);
  }

  GYROPUSH_HOST_DEVICE friend Taylor sqrt(const Taylor& a) { return a.mapped(Function::power, 0.5); }
  GYROPUSH_HOST_DEVICE friend Taylor hypot(const Taylor& a, const Taylor& b) { return sqrt(a * a + b * b); }

  GYROPUSH_HOST_DEVICE friend Taylor pow(Taylor a, double exponent) {
    if (exponent < 0 || exponent > 0x1p30 || exponent != floor(exponent)) {
      return a.mapped(Function::power, exponent);
    }
    Taylor result(1.0);  // whole powers by multiplication, which also works at zero
    for (int bits = static_cast<int>(exponent); bits != 0; bits /= 2, a *= a) {
      if (bits % 2 != 0) result *= a;
    }
    return result;
  }
  GYROPUSH_HOST_DEVICE friend Taylor pow(const Taylor& a, const Taylor& b) {
    return (b * a.mapped(Function::log)).mapped(Function::exp);
  }

  /// The imaginary part of log(x + i y). With r = (x + i y) / (its value) - 1, the logarithm L obeys
  /// (1 + r) L' = r' along every ray, which gives it degree by degree and is regular on both axes.
  GYROPUSH_HOST_DEVICE friend Taylor atan2(const Taylor& y, const Taylor& x) {
    const Real per_size = constant<Real>(1) / (abs(x.c[0]) + abs(y.c[0]));
    const Real along_x = x.c[0] * per_size;
    const Real along_y = y.c[0] * per_size;
    const Real per_square = per_size / (along_x * along_x + along_y * along_y);
    const Taylor re = (x.scaled(along_x) + y.scaled(along_y)).scaled(per_square);
    const Taylor im = (y.scaled(along_x) - x.scaled(along_y)).scaled(per_square);
    Taylor modulus = re;
    Taylor angle = im;
    for (int degree = 2; degree <= N; ++degree) {
      for (int part = 1; part < degree; ++part) {
        const Real share = fraction<Real>(part, degree);
        for (int i = 0; i <= part; ++i) {
          for (int j = 0; j <= degree - part; ++j) {
            const int known = planar_count(part - 1) + i;
            const int other = planar_count(degree - part - 1) + j;
            const int n = planar_count(degree - 1) + i + j;
            modulus.c[n] -= share * (modulus.c[known] * re.c[other] - angle.c[known] * im.c[other]);
            angle.c[n] -= share * (modulus.c[known] * im.c[other] + angle.c[known] * re.c[other]);
          }
        }
      }
    }
    using std::atan2;
    angle.c[0] = atan2(y.c[0], x.c[0]);
    return angle;
  }

#define GYROPUSH_DEFINE(name) \
  GYROPUSH_HOST_DEVICE friend Taylor name(const Taylor& a) { return a.mapped(Function::name); }
  GYROPUSH_FOR_EACH_FUNCTION(GYROPUSH_DEFINE)
#undef GYROPUSH_DEFINE
};

/// Calls store(index in the jet, value) for each coefficient of E = -grad(potential).
template <class Real, int N, class Store>
GYROPUSH_INLINE void differentiate(const Taylor<Real, N>& potential, Store store) {
  static_for<0, planar_count(N - 1)>([&](auto index) {
    constexpr int n = decltype(index)::value;
    constexpr int degree = planar_degree(n);
    constexpr int j = n - planar_count(degree - 1);
    store(2 * n, potential.c[n + degree + 1] * constant<Real>(-(degree - j + 1)));
    store(2 * n + 1, potential.c[n + degree + 2] * constant<Real>(-(j + 1)));
  });
}

}  // namespace detail

/// The Taylor coefficients of E that a step of this order needs: those up to degree Order - 1.
template <int Order, class Real>
using Jet = detail::Jet<Order - 1, Real>;

/// Returns how many numbers the jet of this order has.
GYROPUSH_HOST_DEVICE constexpr int jet_size(int order) { return 2 * detail::planar_count(order - 1); }

/// Returns where a jet holds (d/dx)^i (d/dy)^j E / (i! j!), for the `component` 0 (x) or 1 (y).
GYROPUSH_HOST_DEVICE constexpr int jet_index(int component, int i, int j) {
  return 2 * detail::planar_index(i, j) + component;
}

/// Returns the jet of E = -grad(potential) at the point `x`, `y` (m). The functor gives the potential (V). It
/// must be generic, and must call functions without `std::`, as here:
///
///     auto jet = jet_of_potential<4>([](auto x, auto y) { return exp(-y * y) * cos(x); }, 0.75, 0.0);
template <int Order, class Functor, class Real>
GYROPUSH_KERNEL_BODY Jet<Order, Real> jet_of_potential(const Functor& potential, const Real& x,
                                                       const Real& y) {
  static_assert(Order >= 1 && Order <= detail::max_taylor_degree, "orders go up to 8");
  using Number = detail::Taylor<Real, Order>;
  const Number value = potential(Number::variable(x, 0), Number::variable(y, 1));
  Jet<Order, Real> jet;
  detail::differentiate(value, [&](int n, const Real& coefficient) { jet[n] = coefficient; });
  return jet;
}

/// Returns the jet of E at the point `x`, `y` (m). The functor gives both components of E (V/m), for example
/// as a Vector2.
template <int Order, class Functor, class Real>
GYROPUSH_KERNEL_BODY Jet<Order, Real> jet_of_electric(const Functor& field, const Real& x, const Real& y) {
  static_assert(Order >= 1 && Order <= detail::max_taylor_degree, "orders go up to 8");
  using Number = detail::Taylor<Real, Order - 1>;
  const auto [ex, ey] = field(Number::variable(x, 0), Number::variable(y, 1));
  const Vector2<Number> value{ex, ey};
  Jet<Order, Real> jet;
  GYROPUSH_UNROLL
  for (int n = 0; n < Number::size; ++n) {
    jet[2 * n] = value.x.c[n];
    jet[2 * n + 1] = value.y.c[n];
  }
  return jet;
}

}  // namespace gyropush
