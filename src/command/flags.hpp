#pragma once

#include <CLI/CLI.hpp>
#include <map>
#include <string>

#include "command/option_values.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::cli {

/// Adds options to a command. Numbers are read by this project's rules: CLI11 would take nan, read 010 as
/// octal, and round twice on the way through long double.
class Flags {
 public:
  explicit Flags(CLI::App* command) : command_(command) {}

  template <class Store>
  CLI::Option* add(const std::string& flag, const std::string& type, const std::string& help,
                   const Store& store) {
    return command_->add_option_function<std::string>(flag, store, help)->type_name(type);
  }

  template <class Target>
  CLI::Option* text(const std::string& flag, const std::string& type, Target& target,
                    const std::string& help) {
    return add(flag, type, help, [&target](const std::string& value) { target = value; });
  }

  template <class Target>
  CLI::Option* real(const std::string& flag, Target& target, const std::string& help) {
    return add(flag, "NUMBER", help,
               [&target, flag](const std::string& value) { target = real_value(flag, value); });
  }

  template <class Target>
  CLI::Option* whole(const std::string& flag, Target& target, std::int64_t least, std::int64_t most,
                     const std::string& help) {
    return add(flag, "N", help, [&target, flag, least, most](const std::string& value) {
      target = static_cast<Target>(whole_value(flag.substr(flag.find("--")), value, least, most));
    });
  }

  CLI::Option* pair(const std::string& flag, double& first, double& second, const std::string& help) {
    return add(flag, "A,B", help, [&first, &second, flag](const std::string& value) {
      std::tie(first, second) = pair_value(flag, value);
    });
  }

  template <class Target>
  CLI::Option* choice(const std::string& flag, Target& target,
                      const std::vector<std::pair<std::string, Target>>& choices, const std::string& help) {
    std::string names;
    for (const auto& entry : choices) names += (names.empty() ? "" : "|") + entry.first;
    return add(flag, names, help, [&target, flag, choices, names](const std::string& value) {
      const auto found = std::ranges::find(choices, value, [](const auto& entry) { return entry.first; });
      if (found == choices.end()) detail::reject(flag, " must be one of ", names, ", but is ", value);
      target = found->second;
    });
  }

  /// For the library's enumerations, which have a name() for each value up to `last`.
  template <class Enum>
  CLI::Option* enumeration(const std::string& flag, Enum& target, Enum last, const std::string& help) {
    std::vector<std::pair<std::string, Enum>> choices;
    for (int n = 0; n <= static_cast<int>(last); ++n) {
      choices.emplace_back(name(static_cast<Enum>(n)), static_cast<Enum>(n));
    }
    return choice(flag, target, choices, help);
  }

 private:
  CLI::App* command_;
};

/// Returns false if the user only asked for help or the version, which has then been printed.
inline bool parse(CLI::App& app, int argc, char** argv) {
  try {
    app.parse(argc, argv);
    return true;
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0) detail::reject(error.what(), " (see --help)");
    app.exit(error);
    return false;
  }
}

}  // namespace gyropush::cli
