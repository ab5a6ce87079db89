// Options as text: in a config file, and in an openPMD file that a run can go on from.
#pragma once

#include <string>
#include <vector>

namespace gyropush::cli {

/// An option without its dashes. A switch has the value "true" or "false".
struct Setting {
  std::string name;
  std::string value;
  std::string origin{};  ///< For messages.
};
using Settings = std::vector<Setting>;

/// Lines of `name = value`, with comments after #.
Settings read_settings_file(const std::string& path);
Settings parse_settings(const std::string& text, const std::string& origin);
std::string to_text(const Settings& settings);

/// Whether one of these sets the same thing, or rules it out as --potential does --ex.
bool is_overridden(const Setting& setting, const Settings& by);

/// Those that decide the result. An embedded mesh is named ".".
Settings worth_storing(const Settings& settings);

}  // namespace gyropush::cli
