// Markers give a particle by R, phi, Z, its energy, its pitch and its gyro-phase.
#pragma once

#include <array>
#include <cstdint>
#include <numbers>
#include <optional>
#include <string>
#include <string_view>

namespace gyropush::io {

enum MarkerColumn : std::uint8_t {
  marker_r,
  marker_phi,
  marker_z,
  marker_energy,
  marker_pitch,
  marker_gyrophase
};
inline constexpr std::array<const char*, 6> marker_names{"R", "phi", "Z", "energy", "pitch", "gyrophase"};

struct EnergyUnit {
  std::string_view name;
  double joules;
};
inline constexpr double radians_per_degree = std::numbers::pi / 180;
inline constexpr double electronvolt = 1.602176634e-19;
/// The first is no unit, as the paper's units have it.
inline constexpr std::array<EnergyUnit, 7> energy_units{{{"", 1},
                                                         {"J", 1},
                                                         {"meV", 1e-3 * electronvolt},
                                                         {"eV", electronvolt},
                                                         {"keV", 1e3 * electronvolt},
                                                         {"MeV", 1e6 * electronvolt},
                                                         {"GeV", 1e9 * electronvolt}}};

/// Its place in that list. The letter case counts only between meV and MeV.
std::optional<std::uint8_t> find_energy_unit(std::string_view name);

/// How a file writes its markers, so that results come back in the same terms.
struct MarkerForm {
  std::uint8_t energy_unit = 0;
  bool has_phi_in_degrees = false;
  bool has_gyrophase_in_degrees = false;
  bool has_negative_phi = false;  ///< If so phi runs from -pi to pi, and otherwise from 0 to 2 pi.

  [[nodiscard]] const EnergyUnit& unit() const { return energy_units.at(energy_unit); }
  [[nodiscard]] bool is_in_degrees(int column) const {
    return column == marker_phi ? has_phi_in_degrees : column == marker_gyrophase && has_gyrophase_in_degrees;
  }
  /// Of a column in CSV.
  [[nodiscard]] std::string heading(int column) const;
};

}  // namespace gyropush::io
