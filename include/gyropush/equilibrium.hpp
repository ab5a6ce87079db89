#pragma once

#include <memory>
#include <string>
#include <vector>

#include "gyropush/field.hpp"
#include "gyropush/grid.hpp"

namespace gyropush {

/// A tokamak's equilibrium, as a G-EQDSK file has it, in SI. Set members by name: later releases add more at
/// the end.
struct EquilibriumData {
  GridAxis r{};
  GridAxis z{};
  std::vector<double> psi{};  ///< The poloidal flux at the nodes, with R running fastest.
  std::vector<double> f{};    ///< R times the toroidal field, at even steps from psi_axis to psi_boundary.
  double psi_axis = 0;
  double psi_boundary = 0;
  double r_axis = 0;
  double z_axis = 0;
  double current = 0;  ///< The plasma's, which settles the convention of psi.
  /// Optional. The plasma's outline, against which psi and the limiter are checked.
  Outline boundary{};
  Outline limiter{};  ///< Optional. It is a wall of the field.
  /// Sauter and Medvedev's number, 1 to 8 or 11 to 18. At 0, phi is counter-clockwise from above, and
  /// Ampere's law gives the sign and the unit of psi.
  int cocos = 0;
  int degree = 5;  ///< Of the splines.
  /// What a reader found odd, and how it took that. They join the equilibrium's findings.
  std::vector<std::string> remarks{};
  /// The convention that a file states in its title, and in the notes at its end, or 0. Where `cocos` is 0, a
  /// stated convention is taken if its sign and unit of psi fit Ampere's law.
  int cocos_in_title = 0;
  int cocos_in_notes = 0;  ///< See cocos_in_title.
};

/// Reads a G-EQDSK file. It accepts numbers that run together, a missing limiter, and further text at the
/// end.
EquilibriumData read_geqdsk(const std::string& path);
/// Reads a G-EQDSK file. With `no_limiter` the limiter is left out, and so may be incomplete or hold NaN.
EquilibriumData read_geqdsk(const std::string& path, bool no_limiter);

namespace detail {
class EquilibriumSource;
}

/// B from splines of psi and F, so that it has no divergence. It converts to a Field, whose walls are the
/// limiter and the ends of the grid.
///
///     const Equilibrium tokamak(read_geqdsk("g13127.1050"));
///     Pusher(Dynamics::from_si(charge, mass)).push(particles, tokamak, dt);
class Equilibrium {
 public:
  /// Fits splines to the data, settles the convention of psi, and checks psi, the outline and the limiter
  /// against each other. It throws InvalidInput if psi is transposed, or if the magnetic axis is outside the
  /// limiter.
  explicit Equilibrium(const EquilibriumData& data);

  /// Returns the COCOS number that was given or found. B does not depend on the direction of the poloidal
  /// angle, so 1 also stands for 5, and 3 for 7.
  [[nodiscard]] int cocos() const;
  /// Returns a sentence that says how the convention was settled, and then a sentence for each doubt.
  [[nodiscard]] const std::vector<std::string>& findings() const;
  /// Returns the limiter (m) that is the wall. Where it differs from that of the data, findings() says how.
  [[nodiscard]] const Outline& limiter() const;

  /// Returns the poloidal flux at R = `r` and Z = `z` (m), in the data's own convention (Wb or Wb/rad). It is
  /// NaN off the grid.
  [[nodiscard]] double psi_at(double r, double z) const;
  /// Returns R A_phi divided by psi, with phi counter-clockwise from above. The sum of m R u_phi and q psi
  /// times this factor is conserved.
  [[nodiscard]] double flux_per_psi() const;

  /// Returns this as a Field, which can be pushed in or added to others.
  [[nodiscard]] const Field& field() const { return field_; }
  /// Lets this stand wherever a Field is wanted.
  operator const Field&() const { return field_; }  // NOLINT(google-explicit-constructor)

 private:
  std::shared_ptr<const detail::EquilibriumSource> source_;
  Field field_;
};

}  // namespace gyropush
