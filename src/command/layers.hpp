#pragma once

#include <CLI/CLI.hpp>

#include "command/constants.hpp"
#include "files/file_names.hpp"
#include "files/openpmd.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::cli {

/// What the command line said, but for where the settings themselves come from and go.
inline Settings given_settings(const CLI::App& command) {
  Settings settings;
  for (const CLI::Option* option : command.get_options()) {
    const std::string name = option->get_single_name();
    if (name == "config" || name == "write-config") continue;
    for (const std::string& value : option->results()) settings.push_back({name, value});
  }
  return settings;
}

/// Sets the options that are still open from a layer below the command line, and returns their names.
/// `known` is the command that has all options; `command` may take fewer.
inline std::vector<std::string> apply_layer(const Settings& layer, CLI::App& command, const CLI::App& known,
                                            PushRequest& request) {
  const auto flag_of = [](const Setting& setting) {
    return setting.name == "input" ? "input" : "--" + setting.name;
  };
  for (const Setting& setting : layer) {
    const std::string flag = flag_of(setting);
    if (known.get_option_no_throw(flag) == nullptr || flag.ends_with("config") || flag == "--help") {
      detail::reject(setting.origin, ": there is no setting '", setting.name, "'");
    }
  }
  std::vector<std::string> applied;
  for (const Setting& setting : left_open(layer, request.settings)) {
    CLI::Option* const option = command.get_option_no_throw(flag_of(setting));
    if (option == nullptr) continue;
    try {
      option->clear();
      option->add_result(setting.value)->run_callback();
    } catch (const std::runtime_error& error) {
      detail::reject(setting.origin, ": ", error.what());
    }
    request.settings.push_back(setting);
    applied.push_back(setting.name);
  }
  return applied;
}

/// What an openPMD input remembers of the run that wrote it.
inline void apply_stored(CLI::App& command, const CLI::App& known, PushRequest& request, bool may_print) {
  Settings stored =
      io::parse_settings(io::Iteration(request.input, request.iteration).settings(), request.input);
  for (Setting& setting : stored) {
    setting.is_stored = true;
    if (setting.name == "field" && setting.value == ".") setting.value = request.input;
  }
  const std::vector<std::string> applied = apply_layer(stored, command, known, request);
  if (!applied.empty() && may_print && !request.quiet) {
    std::cerr << "gyropush: note: going on with these options of " << request.input << ": "
              << io::listed(applied) << '\n';
  }
}

/// Flags come first, then the config file, then the stored settings.
inline void complete_from_files(CLI::App& command, const CLI::App& known, PushRequest& request,
                                bool may_print) {
  request.settings = given_settings(command);
  if (!request.config.empty()) apply_layer(io::read_settings_file(request.config), command, known, request);
  request.input = io::series_at(request.input);
  if (io::is_openpmd(request.input)) apply_stored(command, known, request, may_print);
  for (std::optional<std::string>* path : {&request.field_file, &request.magnetic_file}) {
    if (*path) *path = io::series_at(**path);
  }
  request.constants = evaluate_constants(request.settings);
  reject_euler_in_charge(request);
}

}  // namespace gyropush::cli
