#include "fields/equilibrium/convention.hpp"

#include <iomanip>
#include <numbers>

#include "gyropush/detail/message.hpp"

namespace gyropush::detail {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;
constexpr double permeability = 4e-7 * std::numbers::pi;

bool is_cocos(int number) { return number >= 1 && number <= 18 && number % 10 >= 1 && number % 10 <= 8; }

Convention convention_of(int cocos) {
  const int kind = cocos % 10;
  if (!is_cocos(cocos)) reject("cocos is ", cocos, ", but the conventions are 1 to 8 and 11 to 18");
  const double toroidal = kind % 2 == 1 ? 1 : -1;
  const double poloidal = (kind - 1) % 4 < 2 ? 1 : -1;
  return {cocos, poloidal * toroidal / (cocos > 10 ? two_pi : 1), toroidal, {}};
}

/// The integral of R^-1 grad psi over the normal of a flux surface. It is mu_0 times the current inside, over
/// the factor.
double circulation(const Polygon& surface, const PsiFunction& psi) {
  double sum = 0;
  for (std::size_t n = 0; n < surface.size(); ++n) {
    const PoloidalPoint next = surface[(n + 1) % surface.size()];
    const PoloidalPoint middle = (surface[n] + next) / 2.0;
    const PoloidalPoint step = next - surface[n];
    const PsiSample found = psi(middle.real(), middle.imag());
    sum += (found.by_r * step.imag() - found.by_z * step.real()) / middle.real();
  }
  return sum;
}

/// Ampere's law sees the sign and the unit of psi, but not the direction of either angle.
bool looks_like(int stated, int found) {
  const auto sign_and_unit = [](int cocos) { return std::pair{(cocos % 10 - 1) % 4 / 2, cocos / 10}; };
  return is_cocos(stated) && sign_and_unit(stated) == sign_and_unit(found);
}

/// A converter keeps a file's title, which is then stale, but it drops the notes at the end. So notes that do
/// not fit are a reason for doubt, and a title is not.
void tell_of_misfits(const EquilibriumData& data, Convention& convention) {
  if (data.cocos_in_title != 0 && !looks_like(data.cocos_in_title, convention.cocos)) {
    convention.findings[0] += concatenate("; the title's COCOS ", data.cocos_in_title,
                                          " does not fit psi, and is taken to be stale");
  }
  if (is_cocos(data.cocos_in_notes) && data.cocos_in_notes % 2 == 0 && convention.toroidal > 0) {
    convention.findings.push_back(
        concatenate("the notes at the end of the file state COCOS ", data.cocos_in_notes,
                    ", in which phi runs clockwise, but psi does not fit that convention; give cocos ",
                    convention.cocos + 1, " if phi does run clockwise, or else the machine is mirrored"));
  }
}

std::string with_digits(double value) { return concatenate(std::setprecision(4), value); }

}  // namespace

Convention settle_convention(const EquilibriumData& data, const PsiFunction& psi, const FluxSurface& edge) {
  const double ratio = circulation(edge.points, psi) / (permeability * data.current);
  const bool is_whole_flux = std::abs(ratio) > std::sqrt(two_pi);
  const int found = (ratio > 0 ? 1 : 3) + (is_whole_flux ? 10 : 0);
  const int stated = looks_like(data.cocos_in_notes, found)   ? data.cocos_in_notes
                     : looks_like(data.cocos_in_title, found) ? data.cocos_in_title
                                                              : 0;
  Convention convention = convention_of(data.cocos != 0 ? data.cocos : stated != 0 ? stated : found);
  const double share = ratio * convention.factor * convention.toroidal;
  const std::string comparison = concatenate("Ampere's law gives ", with_digits(share),
                                             " times the stated current of ", data.current, " A");
  if (data.cocos == 0 && data.current == 0)
    reject("the plasma current is zero, so it cannot settle the sign and the unit of psi; give cocos");
  if (data.cocos == 0 && !(share > 2.0 / 3 && share < 1.5))
    reject("psi fits the plasma current in no convention: at best, ", comparison, "; give cocos");

  convention.findings.push_back(
      concatenate("COCOS ", convention.cocos,
                  data.cocos != 0 ? " was given"
                  : stated != 0   ? " is stated in the file"
                                  : concatenate(" (or ", convention.cocos + 4, ") was found"),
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
  if (data.cocos == 0) tell_of_misfits(data, convention);
  return convention;
}

}  // namespace gyropush::detail
