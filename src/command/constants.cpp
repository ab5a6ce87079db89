#include "command/constants.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "command/option_values.hpp"

namespace gyropush::cli {
namespace {

/// Whether the value of a constant has one of the others in it. A stored one never has.
bool uses_any(const Setting& constant, const Settings& others) {
  const auto definition = named_text("--constant", constant.value);
  return !constant.is_stored && std::ranges::any_of(others, [&](const Setting& other) {
    if (other.name != "constant") return false;
    const std::string name = named_text("--constant", other.value).first;
    return name != definition.first && mentions(definition.second, name);
  });
}

}  // namespace

Constants evaluate_constants(const Settings& settings) {
  Settings open;
  std::ranges::copy_if(settings, std::back_inserter(open),
                       [](const Setting& setting) { return setting.name == "constant"; });
  Constants known;
  while (!open.empty()) {
    const auto next =
        std::ranges::find_if(open, [&](const Setting& constant) { return !uses_any(constant, open); });
    if (next == open.end())
      detail::reject("--constant ", open[0].value, ": the constants are defined by each other in a circle");
    const auto [name, text] = named_text("--constant", next->value);
    const std::string origin = next->origin.empty() ? "" : next->origin + ": ";
    known[name] =
        real_value(fmt::format("{}--constant {}", origin, name), text, next->is_stored ? Constants{} : known);
    open.erase(next);
  }
  return known;
}

Settings with_names_resolved(const PushRequest& request) {
  Settings resolved;
  for (const Setting& setting : request.settings) {
    if (setting.name == "particle" && request.particle) {
      resolved.push_back({"charge", fmt::format("{}", request.particle->charge)});
      resolved.push_back({"mass", fmt::format("{}", request.particle->mass)});
    } else if (setting.name == "constant") {
      const auto [name, text] = named_text("--constant", setting.value);
      const bool is_derived = uses_any(setting, request.settings);
      resolved.push_back({"constant", is_derived ? fmt::format("{}={}", name, request.constants.at(name))
                                                 : fmt::format("{}={}", name, text)});
    } else {
      resolved.push_back(setting);
    }
  }
  return resolved;
}

void reject_euler_in_charge(const PushRequest& request) {
  for (const Setting& setting : request.settings) {
    if (setting.name != "charge" || setting.is_stored || !mentions(setting.value, "e")) continue;
    detail::reject(
        fmt::format("--charge {} would be {:.3g} coulombs, because e is Euler's number; write "
                    "1.602176634e-19 for the elementary "
                    "charge, or give --particle",
                    setting.value, request.charge.value_or(0)));
  }
}

}  // namespace gyropush::cli
