#pragma once

#include <cstdint>

namespace gyropush::detail {

/// The finaliser of SplitMix64 (Steele, Lea and Flood). The standard library's distributions differ between
/// implementations, and its engines cannot jump to a particle.
constexpr std::uint64_t scramble(std::uint64_t z) {
  z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31U);
}

/// The n-th number of a seed's sequence, in [0, 1).
constexpr double uniform(std::uint64_t seed, std::uint64_t n) {
  return static_cast<double>(scramble(scramble(seed) + (n + 1) * 0x9e3779b97f4a7c15U) >> 11U) * 0x1p-53;
}

}  // namespace gyropush::detail
