#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "gyropush/domain.hpp"

namespace gyropush {

/// The lowest order of LLEEI.
inline constexpr int min_order = 2;
/// The highest order of LLEEI.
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

/// The ways to take a step.
enum class Method : std::uint8_t {
  lleei,  ///< Fixed steps in the plane. With a tolerance it stands for `ring`.
  boris,  ///< Second order; it must resolve the gyration. Positions and velocities are synchronous.
  /// Fixed steps of many gyro-periods, from 15 values of any field. It is of second order, and does not keep
  /// the gyro-phase. A planar problem gets fourth-order Runge-Kutta on the E x B drift instead.
  guiding_centre,
  automatic,  ///< `lleei` for fixed steps of a planar problem, and `ring` for all else.
  ring,  ///< Long steps in any field, which each particle chooses. Runge-Kutta takes over where they fail.
  runge_kutta,  ///< Adaptive, of order 8. It resolves the gyration.
  helix  ///< The exact motion in a uniform, steady field. `automatic` takes it for gathered values in one.
};

/// The vector instructions that the CPU back end uses.
enum class Simd : std::uint8_t { automatic, portable, avx2, avx512 };

/// Returns the name of an engine, as the command and Python spell it.
std::string_view name(Engine engine);
/// Returns the name of a method, as the command and Python spell it.
std::string_view name(Method method);
/// Returns the name of an instruction set, as the command spells it.
std::string_view name(Simd simd);

/// The choices of a Pusher. Set members by name, as in `Options{.order = 3}`, because later releases add more
/// at the end.
struct Options {
  /// The order of LLEEI. Other methods ignore it.
  int order = 4;
  Engine engine = Engine::automatic;
  /// CPU threads, or 0 for OpenMP's default. Results do not depend on it.
  int threads = 0;
  Simd simd = Simd::automatic;
  /// Boundaries. A direction left open takes the field's own, if it is on a grid.
  Domain domain{};
  /// Whether to mark a particle `inaccurate` when a step outruns its jet.
  bool check_accuracy = true;
  /// The most device memory that a pusher holds. Particles go through it in chunks.
  std::size_t workspace_bytes = std::size_t{256} << 20U;
  Method method = Method::automatic;
  /// If this is positive, it is the error in position (m) allowed over one whole call of push. A particle
  /// that cannot meet it is `inaccurate`. At zero, `ring` and `runge_kutta` keep a relative accuracy that
  /// needs no units.
  double tolerance = 0;
  /// The most steps that `ring` or `runge_kutta` cut one dt into. A particle that needs more stops there
  /// for the rest of that dt, and is `inaccurate`.
  std::int64_t max_substeps = std::int64_t{1} << 22U;
  /// The faces that reflect particles as a mirror does, where the others absorb them. With any, a push is
  /// never a planar one, so `automatic` takes `ring`.
  Faces reflecting{};
};

}  // namespace gyropush
