#pragma once

#include <cstdint>
#include <initializer_list>
#include <string_view>

#include "gyropush/detail/config.hpp"

namespace gyropush {

/// What happens to a particle at the two ends of an axis.
enum class Boundary : std::uint8_t {
  open,      ///< No boundary.
  periodic,  ///< Positions are wrapped into [lower, upper).
  absorbing  ///< A particle that leaves [lower, upper] stops, and is `outside`.
};

/// The boundary along one axis, and the coordinates (m) of its two ends.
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

/// An end of an absorbing extent, or of a bounded grid. Those along r are an axisymmetric grid's.
enum class Face : std::uint8_t {
  none,
  x_lower,
  x_upper,
  y_lower,
  y_upper,
  z_lower,
  z_upper,
  r_lower,
  r_upper
};

/// Returns the name of a face, such as "z_lower".
std::string_view name(Face face);

/// A set of faces, such as `{Face::z_lower, Face::z_upper}`.
class Faces {
 public:
  Faces() = default;
  /// Makes the set of these faces.
  Faces(std::initializer_list<Face> faces) {
    for (const Face face : faces) add(face);
  }

  /// Adds a face to the set.
  void add(Face face) { bits_ = static_cast<std::uint8_t>(bits_ | bit_of(face)); }
  /// Returns whether the set holds this face.
  [[nodiscard]] GYROPUSH_HOST_DEVICE bool contains(Face face) const { return (bits_ & bit_of(face)) != 0; }
  /// Returns whether the set holds no face.
  [[nodiscard]] GYROPUSH_HOST_DEVICE bool empty() const { return bits_ == 0; }

 private:
  GYROPUSH_HOST_DEVICE static unsigned bit_of(Face face) { return 1U << static_cast<unsigned>(face) >> 1U; }

  std::uint8_t bits_ = 0;
};

}  // namespace gyropush
