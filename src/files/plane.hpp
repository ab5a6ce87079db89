// The library pushes in its own x and y. These are two of a file's three axes, and B is along the third.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace gyropush::io {

enum class Plane : std::uint8_t { xy, xz, yz };
inline constexpr std::array planes{Plane::xy, Plane::xz, Plane::yz};

inline std::string_view name(Plane plane) { return std::array{"xy", "xz", "yz"}.at(static_cast<int>(plane)); }

/// The plane's two axes and then its normal, as 0, 1 and 2 for x, y and z.
using Axes = std::array<int, 3>;

inline Axes axes_of(Plane plane) {
  return std::array<Axes, 3>{{{0, 1, 2}, {0, 2, 1}, {1, 2, 0}}}.at(static_cast<int>(plane));
}
inline Plane plane_across(int normal) { return planes.at(2 - normal); }
inline std::string letter(int axis) { return {"xyz"[axis]}; }

/// x, z and y are left-handed, so a B along +y is a negative one to the library.
inline double handedness(Plane plane) { return plane == Plane::xz ? -1 : 1; }

/// What a file of particles has along each axis.
struct Coordinates {
  std::array<bool, 3> has_position{};
  std::array<bool, 3> has_velocity{};
  std::array<bool, 3> is_constant{};  ///< The position is declared the same for all, as 2D codes do.
  bool are_markers = false;           ///< The velocities are given by energy and pitch.
  bool has_markers = false;           ///< Beside the velocities, as an earlier run may have written them.

  [[nodiscard]] bool has(int axis) const { return has_position.at(axis) && has_velocity.at(axis); }
  [[nodiscard]] bool covers(Plane plane) const { return has(axes_of(plane)[0]) && has(axes_of(plane)[1]); }

  /// If the data are 2D.
  [[nodiscard]] std::optional<Plane> plane() const {
    for (const Plane candidate : planes) {
      const auto [first, second, normal] = axes_of(candidate);
      const bool is_flat = is_constant.at(normal) && !is_constant.at(first) && !is_constant.at(second);
      if (covers(candidate) && (!has(normal) || is_flat)) return candidate;
    }
    return std::nullopt;
  }
};

}  // namespace gyropush::io
