#include "gyropush/equilibrium.hpp"

#include "cpu/fields/spline_fit.hpp"
#include "fields/equilibrium/equilibrium_source.hpp"

namespace gyropush {

Equilibrium::Equilibrium(const EquilibriumData& data)
    : source_(std::make_shared<const detail::EquilibriumSource>(
          data,
          [](Memory /*memory*/) -> const detail::SplineFitter<double>& {
            return detail::host_fitter<double>();
          })),
      field_(detail::FieldAccess::wrap(source_)) {
  if (!limiter().r.empty()) field_ = field_ + Field::limiter(limiter());
}

int Equilibrium::cocos() const { return source_->convention().cocos; }
const std::vector<std::string>& Equilibrium::findings() const { return source_->convention().findings; }
const Outline& Equilibrium::limiter() const { return source_->limiter(); }
double Equilibrium::psi_at(double r, double z) const { return source_->psi_at(r, z).value; }
double Equilibrium::flux_per_psi() const { return -source_->convention().factor; }

}  // namespace gyropush
