#pragma once

#include <cstdint>

namespace gyropush {

enum class Boundary : std::uint8_t {
  open,      ///< No boundary.
  periodic,  ///< Positions are wrapped into [lower, upper).
  absorbing  ///< A particle that leaves [lower, upper] stops, and is `outside`.
};

struct Extent {
  Boundary boundary = Boundary::open;
  double lower = 0;
  double upper = 0;
};

/// Where particles may go.
struct Domain {
  Extent x{};
  Extent y{};
  Extent z{};
};

}  // namespace gyropush
