// Affine arithmetic (Comba and Stolfi): a number that holds all values of a function over a small patch. It
// keeps the linear part exactly, so the doubt falls as the square of the patch's size. That is what lets a
// search tell a graze from a near miss in a few halvings.
#pragma once

#include "gyropush/detail/number.hpp"

namespace gyropush::detail {

/// centre + along s + around t + slack e, for some s, t and e in [-1, 1]. All numbers share s and t.
struct Enclosure {
  using value_type = double;  // NOLINT(readability-identifier-naming): as batches call it

  double centre;
  double along;
  double around;
  double slack;

  Enclosure() = default;
  GYROPUSH_HOST_DEVICE explicit Enclosure(double middle, double by_s = 0, double by_t = 0, double rest = 0)
      : centre(middle), along(by_s), around(by_t), slack(rest) {}

  GYROPUSH_HOST_DEVICE static Enclosure anything() { return Enclosure(0, 0, 0, not_a_number<double>); }

  [[nodiscard]] GYROPUSH_HOST_DEVICE double radius() const { return abs(along) + abs(around) + slack; }
  [[nodiscard]] GYROPUSH_HOST_DEVICE double lowest() const { return centre - radius(); }
  [[nodiscard]] GYROPUSH_HOST_DEVICE double highest() const { return centre + radius(); }

  /// factor * (this - from) + offset
  [[nodiscard]] GYROPUSH_HOST_DEVICE Enclosure scaled(double factor, double from = 0,
                                                      double offset = 0) const {
    return Enclosure(factor * (centre - from) + offset, factor * along, factor * around, abs(factor) * slack);
  }

  /// For a function with at most one inflection over these values, of which those below `least` are left out.
  /// Such a function strays from its chord by under twice what it does at the three quarters.
  template <class Function>
  [[nodiscard]] GYROPUSH_HOST_DEVICE Enclosure through(Function function,
                                                       double least = -largest<double>) const {
    // Infinity would leave nothing but NaN, and only the sign of a wall counts.
    const auto f = [&](double x) { return smaller(larger(function(x), -1e100), 1e100); };
    const double low = larger(lowest(), least);
    const double width = highest() - low;
    if (width <= 0) return Enclosure(f(centre));
    const double first = f(low);
    const double rise = f(highest()) - first;
    double stray = 0;
    for (int n = 1; n < 4; ++n) {
      const double here = abs(f(low + width * n / 4) - (first + rise * n / 4));
      stray = here <= stray ? stray : here;
    }
    Enclosure chord = scaled(rise / width, low, first);
    chord.slack += 2 * stray;
    return chord;
  }

  GYROPUSH_HOST_DEVICE friend Enclosure operator+(const Enclosure& a, const Enclosure& b) {
    return Enclosure(a.centre + b.centre, a.along + b.along, a.around + b.around, a.slack + b.slack);
  }

  GYROPUSH_HOST_DEVICE friend Enclosure operator*(const Enclosure& a, const Enclosure& b) {
    return Enclosure(a.centre * b.centre, a.centre * b.along + b.centre * a.along,
                     a.centre * b.around + b.centre * a.around,
                     abs(a.centre) * b.slack + abs(b.centre) * a.slack + a.radius() * b.radius());
  }

  GYROPUSH_HOST_DEVICE friend Enclosure operator/(const Enclosure& a, const Enclosure& b) {
    if (b.radius() > 0 && b.radius() >= abs(b.centre)) return anything();
    return a * b.through([](double x) { return 1 / x; });
  }

  GYROPUSH_HOST_DEVICE friend Enclosure sqrt(const Enclosure& a) {
    return a.through([](double x) { return std::sqrt(x); }, 0);
  }
};

/// Goes through [0, 1] from the left, in pieces that are halved until they pass and that then grow again.
struct Bisection {
  double from = 0;
  double width = 1;

  [[nodiscard]] GYROPUSH_HOST_DEVICE bool is_done() const { return from >= 1; }
  [[nodiscard]] GYROPUSH_HOST_DEVICE double middle() const { return from + width / 2; }
  GYROPUSH_HOST_DEVICE void halve() { width /= 2; }
  GYROPUSH_HOST_DEVICE void pass() {
    from += width;
    if (const double pairs = from / (2 * width); pairs == floor(pairs)) width *= 2;
  }
};

}  // namespace gyropush::detail
