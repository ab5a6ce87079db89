#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "gyropush/domain.hpp"

namespace gyropush {

inline constexpr int min_order = 2;
inline constexpr int max_order = 8;

/// How the exponential is evaluated. All engines compute the same step.
enum class Engine : std::uint8_t {
  automatic,  ///< The fastest one that keeps full accuracy.
  squaring,   ///< Scaling and squaring. Orders 2 to 5.
  cublas,     ///< Scaling and squaring by cuBLAS. Device particles, any order.
  eigen,      ///< The oracle, by Eigen's matrix exponential. Host particles, any order.
  action,     ///< A Taylor series on the vector, for steps of up to a few gyro-periods. Orders 2 to 5.
  split       ///< A series in the slow motion, at a cost independent of the gyration. Orders 2 to 5.
};

enum class Method : std::uint8_t {
  lleei,
  boris,          ///< Second order; it must resolve the gyration. Positions and velocities are synchronous.
  guiding_centre  ///< Fourth-order Runge-Kutta on the E x B drift, with no effect of the gyro-radius.
};

/// The vector instructions that the CPU back end uses.
enum class Simd : std::uint8_t { automatic, portable, avx2, avx512 };

std::string_view name(Engine engine);
std::string_view name(Method method);
std::string_view name(Simd simd);

/// Set members by name, as in `Options{.order = 3}`: later releases add more at the end.
struct Options {
  int order = 4;
  Engine engine = Engine::automatic;
  /// CPU threads, or 0 for OpenMP's default. Results do not depend on it.
  int threads = 0;
  Simd simd = Simd::automatic;
  /// Boundaries. A direction left open takes the field's own, if it is on a grid.
  Domain domain{};
  /// Whether to mark a particle `inaccurate` when a step outruns its jet.
  bool check_accuracy = true;
  /// The most device memory that a pusher holds, and as much again with a tolerance. Particles go through
  /// it in chunks.
  std::size_t workspace_bytes = std::size_t{256} << 20U;
  Method method = Method::lleei;
  /// If positive, the error in position allowed over one whole call of push. Each particle then gets its own
  /// order, from 3 to 5, and its own number of substeps; one that cannot meet it is `inaccurate`.
  double tolerance = 0;
  /// With a tolerance, the most substeps that one step is cut into.
  std::int64_t max_substeps = 65536;
};

}  // namespace gyropush
