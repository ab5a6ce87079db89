#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <numbers>
#include <random>

namespace gyropush::test {

/// The standard's distributions differ between libraries, and its engines do not.
class Draw {
 public:
  explicit Draw(std::uint64_t seed) : engine_(seed) {}
  double uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_() >> 11U) * 0x1p-53;
  }
  double logarithmic(double low, double high) { return low * std::pow(high / low, uniform(0, 1)); }
  std::complex<double> normal() {
    const double size = std::sqrt(-2 * std::log(1 - uniform(0, 1)));
    return std::polar(size, uniform(0, 2 * std::numbers::pi));
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace gyropush::test
