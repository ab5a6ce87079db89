// The split engine's polynomial: Newton's interpolation of exp(angle x) at the gyration harmonics
// x = 0, +-i, ..., +-K i, each taken many times. It depends on the step alone, not on the particle.
#pragma once

#include <algorithm>
#include <complex>
#include <cstdint>
#include <vector>

#include "gyropush/detail/config.hpp"
#include "gyropush/dynamics.hpp"

namespace gyropush::detail {

/// The highest degree, and so order - 1, that has unrolled engines.
inline constexpr int max_unrolled_degree = 4;

/// What is left of exp(angle x) after a cycle: the function R for which R(M) u is the rest of the series.
struct SplitRemainder {
  float at_rest;  ///< R(0)
  float cosine;   ///< This and the next are R(i).
  float sine;
  float resonant;  ///< The larger slope of R at 0 and i, over the angle.
  /// For m from 1: how far R(i m) can be from R at a lower harmonic, over the angle.
  Array<float, max_unrolled_degree> off_resonant;
};

/// A stage of harmonic m adds (a + b M) u to the result and replaces u by (M^2 + m^2) u, or by M u if m is
/// 0. The first stage has harmonic 0, and a cycle of stages ends with harmonic 1.
template <class S>
struct SplitTable {
  static constexpr int max_stages = 160;
  static constexpr int max_cycles = 40;

  Array<S, max_stages> a;
  Array<S, max_stages> b;
  /// A power of two applied to u before each cycle, so that after the cycle u is the size of the remainder.
  Array<S, max_cycles> scale;
  Array<SplitRemainder, max_cycles> remainder;
  Array<std::uint8_t, max_stages> harmonic;
  /// The largest term that leaves a sum without exact cancellation within 1e-11. Its rounding grows with the
  /// angle.
  S plain_hump_limit;
  int cycles;
};

/// A table for each highest harmonic that a particle may need, from 1 to K.
template <int K, class S>
using SplitTables = Array<SplitTable<S>, K>;

/// What is left of exp(angle x) after some stages, as a Taylor series about each harmonic i m.
class NewtonRemainder {
 public:
  using Complex = std::complex<long double>;

  NewtonRemainder(int degree, const Dynamics::Angle& angle, int terms)
      : radius_(std::min(0.25L, 1 / std::abs(angle.leading))), series_(degree + 1), product_(degree + 1, 1) {
    const Complex turn = std::polar(1.0L, angle.leading) * std::polar(1.0L, angle.remainder);
    Complex phase = 1;
    for (auto& series : series_) {
      series.assign(terms, phase);
      for (int n = 1; n < terms; ++n) series[n] = series[n - 1] * (angle.leading * radius_ / n);
      phase *= turn;
    }
  }

  /// The product of the stages so far, at a distance radius_ from harmonic m. Leja's rule, which keeps
  /// Newton's form stable, is to put the next node where this is largest.
  [[nodiscard]] long double product(int m) const { return product_[m]; }

  /// A bound on the remainder near harmonic m.
  [[nodiscard]] long double bound(int m) const { return std::abs(series_[m][0]) + std::abs(series_[m][1]); }

  [[nodiscard]] SplitRemainder summary(long double angle) const {
    const auto rounded = [](long double value) { return static_cast<float>(std::min(value, 1e30L)); };
    const long double slope = std::max(std::abs(series_[0][1]), std::abs(series_[1][1])) / radius_;
    SplitRemainder found{rounded(series_[0][0].real()),
                         rounded(series_[1][0].real()),
                         rounded(series_[1][0].imag()),
                         rounded(slope / std::abs(angle)),
                         {}};
    long double most = bound(0);
    for (int m = 1; m < static_cast<int>(series_.size()); ++m) {
      most = std::max(most, bound(m));
      found.off_resonant[m - 1] = rounded(2 * most / std::abs(angle));
    }
    return found;
  }

  /// Takes out a stage of harmonic m, and returns its (a, b).
  std::pair<long double, long double> take(int m) {
    const long double a = series_[m][0].real();
    const long double b = m == 0 ? 0 : series_[m][0].imag() / m;
    for (int n = 0; n < static_cast<int>(series_.size()); ++n) {
      series_[n][0] -= Complex(a, b * n);
      series_[n][1] -= b * radius_;
      divide(n, m);
      if (m != 0) divide(n, -m);
    }
    return {a, b};
  }

  void rescale(long double factor) {
    for (auto& series : series_) {
      for (auto& term : series) term /= factor;
    }
    for (auto& product : product_) product *= factor;
  }

 private:
  /// Divides the series about i n by x - i node.
  void divide(int n, int node) {
    auto& series = series_[n];
    if (n == node) {
      series.erase(series.begin());
      for (auto& term : series) term /= radius_;
      product_[n] *= radius_;
      return;
    }
    const long double gap = n - node;
    Complex previous = 0;
    for (auto& term : series) {
      const Complex rest = term - previous * radius_;
      previous = term = Complex(rest.imag(), -rest.real()) / gap;
    }
    product_[n] *= std::abs(gap);
  }

  long double radius_;  // the series are in (x - i m) / radius_
  std::vector<std::vector<Complex>> series_;
  std::vector<long double> product_;
};

/// The harmonics of the next cycle, with their coefficients. Harmonic 0 comes right before harmonic 1: in
/// the other order the rounding of the drift, far larger than the gyration, would resonate with it.
struct NewtonStage {
  int harmonic;
  std::pair<long double, long double> coefficients;
};
inline std::vector<NewtonStage> take_cycle(NewtonRemainder& remainder, int degree) {
  constexpr long double slack = 8;  // outer harmonics carry little of the motion, so they can lag a little
  std::vector<NewtonStage> cycle;
  for (int m = degree; m >= 2; --m) {
    while (remainder.product(m) > slack * remainder.product(1)) cycle.push_back({m, remainder.take(m)});
  }
  for (const int m : {0, 1}) cycle.push_back({m, remainder.take(m)});
  return cycle;
}

/// The table for a step that turns by at least a radian.
template <class S>
SplitTable<S> make_split_table(int degree, const Dynamics::Angle& angle) {
  using Table = SplitTable<S>;
  Table table{};
  table.plain_hump_limit = static_cast<S>(std::min(0x1p9L, 0x1p14L / std::abs(angle.leading)));
  NewtonRemainder remainder(degree, angle, Table::max_stages / 2 + 8);
  for (int stage = 0; table.cycles < Table::max_cycles; ++table.cycles) {
    const std::vector<NewtonStage> cycle = take_cycle(remainder, degree);
    if (stage + static_cast<int>(cycle.size()) > Table::max_stages) break;
    const long double scale = std::ldexp(2.0L, std::ilogb(std::max(remainder.bound(0), remainder.bound(1))));
    remainder.rescale(scale);
    table.scale[table.cycles] = static_cast<S>(scale);
    table.remainder[table.cycles] = remainder.summary(angle.leading);
    for (const auto& [harmonic, coefficients] : cycle) {
      table.harmonic[stage] = static_cast<std::uint8_t>(harmonic);
      table.a[stage] = static_cast<S>(coefficients.first / scale);
      table.b[stage] = static_cast<S>(coefficients.second / scale);
      ++stage;
    }
  }
  return table;
}

/// The tables beyond `degree` are left empty.
template <int K, class S>
SplitTables<K, S> make_split_tables(const Dynamics::Angle& angle, int degree = K) {
  SplitTables<K, S> tables{};
  for (int top = 1; top <= degree; ++top) tables[top - 1] = make_split_table<S>(top, angle);
  return tables;
}

}  // namespace gyropush::detail
