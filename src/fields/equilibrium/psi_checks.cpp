#include "fields/equilibrium/psi_checks.hpp"

#include <algorithm>
#include <iomanip>

#include "gyropush/detail/message.hpp"

namespace gyropush::detail {
namespace {

/// The normalised psi on an outline, without the tenth of its points at either extreme.
struct LevelRange {
  double least;
  double most;

  [[nodiscard]] double spread() const { return most - least; }
};

/// None if the outline is mostly off the grid.
std::optional<LevelRange> levels_on(const Polygon& outline, const EquilibriumData& data,
                                    const PsiFunction& psi) {
  std::vector<double> levels;
  for (const PoloidalPoint& point : outline) {
    const double level = normalised(psi(point.real(), point.imag()).value, data);
    if (!std::isnan(level)) levels.push_back(level);
  }
  if (2 * levels.size() <= outline.size()) return std::nullopt;
  std::ranges::sort(levels);
  const std::size_t outliers = levels.size() / 10;
  return LevelRange{levels[outliers], levels[levels.size() - 1 - outliers]};
}

/// What a square grid would hold if it were indexed the other way round.
PsiFunction transposed(const EquilibriumData& data, const PsiFunction& psi) {
  return [&data, &psi](double r, double z) {
    const double aspect = data.r.spacing / data.z.spacing;
    const PsiSample found =
        psi(data.r.origin + (z - data.z.origin) * aspect, data.z.origin + (r - data.r.origin) / aspect);
    return PsiSample{found.value, found.by_z / aspect, found.by_r * aspect};
  };
}

/// From the stated magnetic axis to the extremum of psi, in cells. None if psi has none near, as in a mirror
/// machine.
std::optional<double> cells_off_axis(const EquilibriumData& data, const PsiFunction& psi) {
  const std::optional<StationaryPoint> found = find_stationary_point(data, psi, magnetic_axis(data));
  if (!found || found->is_saddle || data.r_axis < data.r.spacing) return std::nullopt;
  const PoloidalPoint gap = found->place - magnetic_axis(data);
  return std::hypot(gap.real() / data.r.spacing, gap.imag() / data.z.spacing);
}

bool fits_axis(const EquilibriumData& data, const PsiFunction& psi) {
  constexpr double most_level = 0.1;
  return std::abs(normalised(psi(data.r_axis, data.z_axis).value, data)) <= most_level;
}

/// Each misfit must be plain, and much smaller the other way round.
bool is_transposed(const EquilibriumData& data, const PsiFunction& psi, const Polygon& outline) {
  constexpr double least_gain = 5;
  constexpr double least_spread = 0.02;
  constexpr double least_cells = 0.05;
  const PsiFunction other = transposed(data, psi);
  if (data.r.nodes != data.z.nodes || !fits_axis(data, other)) return false;
  if (!fits_axis(data, psi)) return true;
  const std::optional<LevelRange> levels = levels_on(outline, data, psi);
  const std::optional<LevelRange> other_levels = levels_on(outline, data, other);
  if (levels && other_levels &&
      levels->spread() > std::max(least_spread, least_gain * other_levels->spread()))
    return true;
  // A round outline fits either way.
  if (other_levels && other_levels->spread() > least_spread) return false;
  const std::optional<double> gap = cells_off_axis(data, psi);
  const std::optional<double> other_gap = cells_off_axis(data, other);
  return gap && other_gap && *gap > std::max(least_cells, least_gain * *other_gap);
}

}  // namespace

std::vector<std::string> check_psi(const EquilibriumData& data, const PsiFunction& psi,
                                   const Polygon& outline) {
  const double on_axis = psi(data.r_axis, data.z_axis).value;
  if (std::isnan(on_axis))
    reject("the magnetic axis, at R = ", data.r_axis, " and Z = ", data.z_axis, ", is off the grid");
  if (is_transposed(data, psi, outline)) {
    reject("psi is transposed: it fits the magnetic axis", outline.empty() ? "" : " and the plasma's outline",
           " only with R and Z exchanged");
  }
  if (!fits_axis(data, psi)) {
    reject("psi is said to run from ", data.psi_axis, " on the magnetic axis to ", data.psi_boundary,
           " on the boundary, but on the axis its grid has ", on_axis);
  }

  // Some codes draw the outline on the surface at 0.95, and a coarse grid adds to that.
  constexpr double most_offset = 0.1;
  constexpr double most_spread = 0.05;
  std::vector<std::string> doubts;
  const std::optional<LevelRange> levels = levels_on(outline, data, psi);
  if (!outline.empty() && !levels)
    doubts.emplace_back("the plasma's outline is off the grid, and is not used");
  if (levels &&
      (levels->spread() > most_spread || std::abs((levels->least + levels->most) / 2 - 1) > most_offset)) {
    doubts.push_back(concatenate(
        std::setprecision(3),
        "psi on the plasma's outline is not that of the boundary: its normalised value runs from ",
        levels->least, " to ", levels->most, ", and should be 1"));
  }
  return doubts;
}

}  // namespace gyropush::detail
