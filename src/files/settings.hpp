// Options as text: in a config file, and in an openPMD file that a run can go on from.
#pragma once

#include <string>
#include <vector>

#include "files/plane.hpp"

namespace gyropush::io {

/// An option without its dashes. A switch has the value "true" or "false".
struct Setting {
  std::string name;
  std::string value;
  std::string origin{};    ///< For messages.
  bool is_stored = false;  ///< It comes from the input, and not from the user.
};
using Settings = std::vector<Setting>;

/// Lines of `name = value`, with comments after #.
Settings read_settings_file(const std::string& path);
Settings parse_settings(const std::string& text, const std::string& origin);
std::string to_text(const Settings& settings);
/// Whether that text needs a form of quoting that came with version 3 of the format.
bool needs_escapes(const Settings& settings);

/// What counts of a lower layer of settings, such as a config file under the flags.
Settings left_open(Settings layer, const Settings& above);

/// Whether the releases that read only version 1 of the format take these.
bool fits_version_1(const Settings& settings);

/// Whether the user gave this option, as a flag or in a config file.
bool is_given(std::string_view name, const Settings& settings);

/// Those that decide the result. A mesh that is embedded, as the run's only one, is named ".". Other files
/// of fields go by their absolute paths.
Settings worth_storing(const Settings& settings, Plane plane, bool is_mesh_embedded);

}  // namespace gyropush::io
