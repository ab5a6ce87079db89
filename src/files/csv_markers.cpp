#include "files/csv_markers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "files/csv_cells.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::io {
namespace {

bool has_negative(const std::vector<double>& values) {
  return std::ranges::any_of(values, [](double value) { return value < 0; });
}

void check_markers(const std::array<std::vector<double>, 6>& markers, bool is_cylindrical,
                   const std::string& file) {
  const auto require = [&](MarkerColumn column, double least, double most, const char* rule) {
    const std::vector<double>& values = markers.at(column);
    const auto bad =
        std::ranges::find_if(values, [&](double value) { return value < least || value > most; });
    if (bad != values.end())
      detail::reject(file, ": in row ", bad - values.begin() + 1, ", ", marker_names.at(column), " is ", *bad,
                     rule);
  };
  if (is_cylindrical) require(marker_r, 0, HUGE_VAL, ", which is negative");
  require(marker_energy, 0, HUGE_VAL, ", but it is the kinetic energy");
  require(marker_pitch, -1, 1, ", but it is the velocity along B over the speed, from -1 to 1");
}

/// Angles may count several turns, but far more often such numbers are degrees.
void warn_of_degrees(const std::vector<double>& angles, const char* name, const std::string& file,
                     Remarks& remarks) {
  constexpr double most_radians = 2 * std::numbers::pi * 1.001;
  const auto large =
      std::ranges::find_if(angles, [](double angle) { return std::abs(angle) > most_radians; });
  if (large == angles.end()) return;
  remarks.warnings.push_back(
      fmt::format("{0}: {1} is taken in radians, and reaches {2:g}; head the column '{1} [deg]' if it is in "
                  "degrees, or else '{1} [rad]'",
                  file, name, *large));
}

/// The form whose headings these six columns have, if there is one.
std::optional<MarkerForm> form_of(std::span<const NamedColumn> columns) {
  MarkerForm form{
      .has_phi_in_degrees = columns[marker_phi].name != marker_names[marker_phi],
      .has_gyrophase_in_degrees = columns[marker_gyrophase].name != marker_names[marker_gyrophase]};
  for (std::size_t unit = 0; unit < energy_units.size(); ++unit) {
    form.energy_unit = static_cast<std::uint8_t>(unit);
    int same = 0;
    while (same < std::ssize(marker_names) && columns[same].name == form.heading(same)) ++same;
    if (same == std::ssize(marker_names)) return form;
  }
  return std::nullopt;
}

}  // namespace

template <class Real>
void take_markers(ParticleTable<Real>& table, const CsvHeader& header, const Axes& axes,
                  const std::string& file, Remarks& remarks) {
  const auto wide = [](const std::vector<Real>& values) {
    return std::vector<double>(values.begin(), values.end());
  };
  auto& markers = table.marker;
  markers = {wide(table.x),  wide(table.y),  table.normal_position,
             wide(table.vx), wide(table.vy), table.normal_velocity};
  check_markers(markers, header.is_cylindrical, file);
  const auto is_in_degrees = [&](int column, MarkerColumn angle) {
    const std::string& unit = header.unit.at(column);
    if (unit.empty()) warn_of_degrees(markers.at(angle), marker_names.at(angle), file, remarks);
    return unit_factor(unit, phi_column) != 1;
  };
  Layout& layout = table.layout;
  layout.marker_form = {find_energy_unit(header.unit[vx_column]).value_or(0),
                        header.is_cylindrical && is_in_degrees(x_column + 1, marker_phi),
                        layout.has_normal_velocity && is_in_degrees(vx_column + 2, marker_gyrophase),
                        header.is_cylindrical && has_negative(markers[marker_phi])};
  layout.lacks_gyrophase = !layout.has_normal_velocity;
  layout.has_markers = layout.lacks_velocity = layout.has_normal_velocity = true;
  layout.axes = axes;
  table.resize(table.size());
  for (std::int64_t i = 0; i < table.size(); ++i) {
    std::array place{markers[0][i], markers[1][i], markers[2][i]};
    if (header.is_cylindrical)
      place = {place[0] * std::cos(place[1]), place[0] * std::sin(place[1]), place[2]};
    markers[marker_r][i] = header.is_cylindrical ? markers[marker_r][i] : std::hypot(place[0], place[1]);
    markers[marker_phi][i] = header.is_cylindrical ? markers[marker_phi][i] : std::atan2(place[1], place[0]);
    table.x[i] = static_cast<Real>(place.at(axes[0]));
    table.y[i] = static_cast<Real>(place.at(axes[1]));
    table.normal_position[i] = place.at(axes[2]);
    table.normal_velocity[i] = table.vx[i] = table.vy[i] = std::numeric_limits<Real>::quiet_NaN();
  }
  if (layout.lacks_gyrophase)
    remarks.notes.push_back(
        file + " has no column gyrophase, so each marker gets a random one, which its id decides");
}

template <class Real>
void take_derived_markers(ParticleTable<Real>& table, std::vector<NamedColumn>& others) {
  Layout& layout = table.layout;
  if (others.size() < marker_names.size() || !layout.has_normal_position) return;
  std::optional<MarkerForm> form = form_of(others);
  if (!form) return;
  std::array<std::vector<double>, 6> markers;
  for (int column = 0; column < std::ssize(marker_names); ++column) {
    for (std::int64_t i = 0; i < table.size(); ++i) {
      const std::optional<double> value = parse_number<double>(others[column].cells[i]);
      if (!value) return;
      markers.at(column).push_back(*value * (form->is_in_degrees(column) ? radians_per_degree : 1));
    }
  }
  // A user's own columns of these names, such as the places of birth, do not follow the particles.
  constexpr double single_rounding = 1e-6;
  for (std::int64_t i = 0; i < table.size(); ++i) {
    const double distance = std::hypot(double{table.x[i]}, double{table.y[i]}, table.normal_position[i]);
    if (std::abs(std::hypot(markers[marker_r][i], markers[marker_z][i]) - distance) >
        single_rounding * distance)
      return;
  }
  form->has_negative_phi = has_negative(markers[marker_phi]);
  layout.has_markers = true;
  layout.marker_form = *form;
  table.marker = std::move(markers);
  others.erase(others.begin(), others.begin() + marker_names.size());
}

template void take_markers(ParticleTable<float>&, const CsvHeader&, const Axes&, const std::string&,
                           Remarks&);
template void take_markers(ParticleTable<double>&, const CsvHeader&, const Axes&, const std::string&,
                           Remarks&);
template void take_derived_markers(ParticleTable<float>&, std::vector<NamedColumn>&);
template void take_derived_markers(ParticleTable<double>&, std::vector<NamedColumn>&);

}  // namespace gyropush::io
