#include "files/marker_columns.hpp"

#include "files/words.hpp"

namespace gyropush::io {

std::optional<std::uint8_t> find_energy_unit(std::string_view name) {
  const std::string lower = lower_case(name);
  if (name == "-" || name == "1") return 0;
  for (std::size_t n = 0; n < energy_units.size(); ++n) {
    const std::string_view known = energy_units.at(n).name;
    if (name == known || (lower == lower_case(known) && lower != "mev")) return static_cast<std::uint8_t>(n);
  }
  return std::nullopt;
}

std::string MarkerForm::heading(int column) const {
  const std::string in(is_in_degrees(column) ? "deg" : column == marker_energy ? unit().name : "");
  return marker_names.at(column) + (in.empty() ? "" : " [" + in + "]");
}

}  // namespace gyropush::io
