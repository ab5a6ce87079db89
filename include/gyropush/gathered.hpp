#pragma once

#include <memory>

#include "gyropush/field.hpp"
#include "gyropush/particles.hpp"

namespace gyropush {

/// The caller's arrays of E (V/m) and B (T), with a value for each particle of a push. They are in the
/// particles' memory and precision, and one that is left out is zero. With Dynamics::from_epsilon, B is these
/// values divided by epsilon.
template <class Real>
struct GatheredValues {
  std::int64_t count = 0;
  Column<const Real> ex{};
  Column<const Real> ey{};
  Column<const Real> ez{};
  Column<const Real> bx{};
  Column<const Real> by{};
  Column<const Real> bz{};
  Memory memory = Memory::host;
};

namespace detail {
class GatheredSource;
}

/// A field that the caller gathered at each particle, and that each particle keeps all through a push. It
/// converts to a Field, which sees every later update.
///
///     GatheredField gathered;
///     const Field field = gathered + Field::magnetic("12 * y", "12 * x", "0");
///     gathered.update(GatheredValues<double>{.count = n, .ex = ex, .ey = ey});
///     pusher.push(particles, field, dt);
class GatheredField {
 public:
  /// Makes a field that has no arrays yet.
  GatheredField();

  ///@{
  /// Makes the field read these arrays from now on. Nothing is copied: each push reads the arrays as they are
  /// then, on its own stream.
  void update(const GatheredValues<double>& values);
  void update(const GatheredValues<float>& values);
  ///@}

  /// Returns this as a Field, which can be pushed in or added to others.
  [[nodiscard]] const Field& field() const { return field_; }
  /// Lets this stand wherever a Field is wanted.
  operator const Field&() const { return field_; }  // NOLINT(google-explicit-constructor)

 private:
  std::shared_ptr<detail::GatheredSource> source_;
  Field field_;
};

}  // namespace gyropush
