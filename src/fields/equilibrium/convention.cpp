#include "fields/equilibrium/convention.hpp"

#include <iomanip>
#include <numbers>

#include "gyropush/detail/message.hpp"

namespace gyropush::detail {
namespace {

using Psi = std::function<PsiSample(double, double)>;
constexpr double two_pi = 2 * std::numbers::pi;
constexpr double permeability = 4e-7 * std::numbers::pi;

Convention convention_of(int cocos) {
  const int kind = cocos % 10;
  if (cocos < 1 || cocos > 18 || kind < 1 || kind > 8)
    reject("cocos is ", cocos, ", but the conventions are 1 to 8 and 11 to 18");
  const double toroidal = kind % 2 == 1 ? 1 : -1;
  const double poloidal = (kind - 1) % 4 < 2 ? 1 : -1;
  return {cocos, poloidal * toroidal / (cocos > 10 ? two_pi : 1), toroidal, {}};
}

/// The integral of R^-1 grad psi over the normal of a flux surface just inside the boundary, which a ray from
/// the axis meets even on its way to an X-point. It is mu_0 times the current, over the factor.
double circulation(const EquilibriumData& data, const Psi& psi) {
  constexpr int rays = 256;
  constexpr double level = 0.99;
  const double step = std::min(data.r.spacing, data.z.spacing) / 2;
  const auto longest =
      static_cast<double>(data.r.nodes) * data.r.spacing + static_cast<double>(data.z.nodes) * data.z.spacing;
  const auto edge_along = [&](int ray) {
    const double cosine = std::cos(two_pi * ray / rays);
    const double sine = std::sin(two_pi * ray / rays);
    const auto is_inside = [&](double length) {
      const double value = psi(data.r_axis + length * cosine, data.z_axis + length * sine).value;
      return (value - data.psi_axis) / (data.psi_boundary - data.psi_axis) < level;
    };
    double length = 0;
    double stride = std::max(step, longest / 4096);
    while (length < longest && is_inside(length + stride)) length += stride;
    for (int halvings = 0; halvings < 10; ++halvings) {
      stride /= 2;
      if (is_inside(length + stride)) length += stride;
    }
    return std::pair{data.r_axis + length * cosine, data.z_axis + length * sine};
  };
  double sum = 0;
  auto before = edge_along(0);
  for (int ray = 1; ray <= rays; ++ray) {
    const auto next = edge_along(ray);
    const double r = (before.first + next.first) / 2;
    const PsiSample found = psi(r, (before.second + next.second) / 2);
    sum += (found.by_r * (next.second - before.second) - found.by_z * (next.first - before.first)) / r;
    before = next;
  }
  return sum;
}

std::string with_digits(double value) { return concatenate(std::setprecision(4), value); }

}  // namespace

Convention settle_convention(const EquilibriumData& data, const Psi& psi) {
  const double ratio = circulation(data, psi) / (permeability * data.current);
  const bool is_whole_flux = std::abs(ratio) > std::sqrt(two_pi);
  Convention convention =
      convention_of(data.cocos != 0 ? data.cocos : (ratio > 0 ? 1 : 3) + (is_whole_flux ? 10 : 0));
  const double share = ratio * convention.factor * convention.toroidal;
  const std::string comparison = concatenate("Ampere's law gives ", with_digits(share),
                                             " times the stated current of ", data.current, " A");
  if (data.cocos == 0 && data.current == 0)
    reject("the plasma current is zero, so it cannot settle the sign and the unit of psi; give cocos");
  if (data.cocos == 0 && !(share > 2.0 / 3 && share < 1.5))
    reject("psi fits the plasma current in no convention: at best, ", comparison, "; give cocos");

  convention.findings.push_back(
      concatenate("COCOS ", convention.cocos,
                  data.cocos != 0 ? " was given" : concatenate(" (or ", convention.cocos + 4, ") was found"),
                  ": psi is in Wb", convention.cocos > 10 ? "" : "/rad", " and ",
                  convention.factor * convention.toroidal > 0 ? "rises" : "falls",
                  " outwards for a positive current, with phi ",
                  convention.toroidal > 0 ? "counter-clockwise" : "clockwise", " from above"));
  if (data.current == 0) return convention;
  if (std::abs(share - 1) < 0.1) {
    convention.findings.back() += "; " + comparison;
  } else {
    convention.findings.push_back(concatenate("in COCOS ", convention.cocos, ", ", comparison));
  }
  return convention;
}

}  // namespace gyropush::detail
