#pragma once

#include <tuple>

#include "base/mirror.hpp"
#include "fields/equilibrium/convention.hpp"
#include "fields/grid/grid_source.hpp"

namespace gyropush::detail {

/// The limiter is settled here, but is a field of its own.
class EquilibriumSource final : public FieldSource {
 public:
  EquilibriumSource(const EquilibriumData& data, GridSource::FitterFor<double> fitter_for);

  [[nodiscard]] FieldTraits traits() const override;
  [[nodiscard]] const Convention& convention() const { return convention_; }
  [[nodiscard]] const Outline& limiter() const { return limiter_; }
  [[nodiscard]] PsiSample psi_at(double r, double z) const;

 private:
  template <class S>
  void add_flux(PointField<S>& field, Memory memory, Stream stream) const;
  void add_to(PointField<float>& field, Memory memory, Stream stream) const override;
  void add_to(PointField<double>& field, Memory memory, Stream stream) const override;

  GridSource psi_;
  Flux<double> flux_{};  // on the host, and with no pieces
  Convention convention_{};
  Outline limiter_;
  std::vector<ProfilePiece<double>> pieces_;
  std::tuple<Mirror<ProfilePiece<float>>, Mirror<ProfilePiece<double>>> placed_pieces_;
};

}  // namespace gyropush::detail
