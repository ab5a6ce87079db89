#include "files/settings.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <sstream>

#include "files/csv_cells.hpp"
#include "files/text_reader.hpp"
#include "files/words.hpp"
#include "gyropush/detail/message.hpp"
#include "gyropush/field.hpp"

namespace gyropush::io {
namespace {

using detail::concatenate;
using detail::reject;

bool is_among(std::string_view name, std::string_view names) {
  return concatenate(' ', names, ' ').find(concatenate(' ', name, ' ')) != std::string::npos;
}

bool sets_any(const Settings& settings, std::string_view names) {
  return std::ranges::any_of(settings, [&](const Setting& s) { return is_among(s.name, names); });
}

/// Whether one of these sets the same thing, or rules it out as --potential does --ex.
bool is_overridden(const Setting& setting, const Settings& by) {
  constexpr std::array<std::pair<const char*, const char*>, 6> rivals{{{"epsilon", "charge mass"},
                                                                       {"particle", "epsilon charge mass"},
                                                                       {"potential", "ex ey ez"},
                                                                       {"periodic-x", "absorbing-x"},
                                                                       {"periodic-y", "absorbing-y"},
                                                                       {"periodic-z", "absorbing-z"}}};
  const auto constant_name = [](const Setting& s) {
    return trimmed(std::string_view(s.value).substr(0, s.value.find('=')));
  };
  return std::ranges::any_of(by, [&](const Setting& other) {
    if (other.name == setting.name)
      return setting.name != "constant" || constant_name(other) == constant_name(setting);
    return std::ranges::any_of(rivals, [&](const auto& pair) {
      return (setting.name == pair.first && is_among(other.name, pair.second)) ||
             (other.name == pair.first && is_among(setting.name, pair.second));
    });
  });
}

/// The ways to give E, or B, add up within one layer. But a way that only a higher layer has takes the place
/// of the lower one's, with the options that go with those.
std::string replaced_ways(const Settings& layer, const Settings& above) {
  struct Way {
    const char* names;
    const char* companions;
  };
  const std::vector<Way> of_e{{"potential ex ey ez", ""}, {"field", "mesh"}};
  const std::vector<Way> of_b{
      {"bx by bz", ""}, {"magnetic-field", "magnetic-mesh"}, {"equilibrium", "cocos no-limiter"}};
  std::string replaced;
  for (const std::vector<Way>& ways : {of_e, of_b}) {
    const auto is_new = [&](const Way& way) {
      return sets_any(above, way.names) && !sets_any(layer, way.names);
    };
    if (std::ranges::none_of(ways, is_new)) continue;
    for (const Way& way : ways) {
      if (!sets_any(above, way.names)) replaced += concatenate(way.names, ' ', way.companions, ' ');
    }
  }
  return replaced;
}

bool has_both_quotes(std::string_view text) {
  return text.find('"') != std::string_view::npos && text.find('\'') != std::string_view::npos;
}

/// Takes a quoted value off the front of the text. Its own quote is written twice. A backslash is plain text,
/// as paths need, so a line end stands between two quoted parts: "a"\n"b".
std::string take_quoted(std::string_view& text, const std::string& origin) {
  const char quote = text.front();
  std::string value;
  while (true) {
    const std::size_t end = text.find(quote, 1);
    if (end == std::string_view::npos) reject(origin, ": a quote is never closed");
    value += text.substr(1, end - 1);
    text.remove_prefix(end + 1);
    if (text.starts_with(quote)) {
      value += quote;
    } else if (text.starts_with(concatenate("\\n", quote)) || text.starts_with(concatenate("\\r", quote))) {
      value += text[1] == 'n' ? '\n' : '\r';
      text.remove_prefix(2);
    } else {
      return value;
    }
  }
}

/// A ".." after a link leads elsewhere than the text says, so the folder is looked up.
std::string absolute_path(const std::string& path) {
  const std::filesystem::path whole = std::filesystem::absolute(path);
  if (std::ranges::count(whole, "..") == 0) return whole.lexically_normal();
  std::error_code error;
  const std::filesystem::path folder = std::filesystem::canonical(whole.parent_path(), error);
  return error ? whole : folder / whole.filename();
}

void parse_line(std::string_view line, const std::string& origin, Settings& settings) {
  line = trimmed(line);
  if (line.empty() || line.starts_with('#')) return;
  const std::size_t equals = line.find('=');
  if (equals == std::string_view::npos) reject(origin, ": expected name = value");
  std::string name = lower_case(trimmed(line.substr(0, equals)));
  if (name.starts_with("--")) name.erase(0, 2);
  std::ranges::replace(name, '_', '-');
  std::string_view value = trimmed(line.substr(equals + 1));
  std::string text;
  if (value.starts_with('"') || value.starts_with('\'')) {
    text = take_quoted(value, origin);
    const std::string_view rest = trimmed(value);
    if (!rest.empty() && !rest.starts_with('#')) reject(origin, ": there is text after the quoted value");
  } else {
    text = trimmed(value.substr(0, value.find('#')));
  }
  const Setting setting{name, text, origin};
  if (name != "wall" && is_overridden(setting, settings))
    reject(origin, ": ", name, " repeats or contradicts an earlier line");
  settings.push_back(setting);
}

bool is_number(const std::string& text) {
  try {
    evaluate_number(text);
    return true;
  } catch (const InvalidInput&) {
    return false;
  }
}

/// A number for bz, with no other component and no epsilon, is B in SI.
bool has_bz_in_si(const Settings& settings) {
  const auto bz = std::ranges::find(settings, "bz", &Setting::name);
  return bz != settings.end() && is_number(bz->value) &&
         !sets_any(settings, "epsilon bx by magnetic-field equilibrium");
}

}  // namespace

Settings read_settings_file(const std::string& path) {
  Settings settings;
  TextReader reader(path);
  while (const auto line = reader.next_line())
    parse_line(*line, concatenate(path, ", line ", reader.line_number()), settings);
  return settings;
}

Settings parse_settings(const std::string& text, const std::string& origin) {
  Settings settings;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) parse_line(line, origin, settings);
  return settings;
}

std::string to_text(const Settings& settings) {
  std::string text;
  for (const Setting& setting : settings) {
    const bool has_both = has_both_quotes(setting.value);
    const char quote = has_both || setting.value.find('"') == std::string::npos ? '"' : '\'';
    text += concatenate(setting.name, " = ", quote);
    for (const char c : setting.value) {
      if (c == '\n' || c == '\r') {
        text += concatenate(quote, c == '\n' ? "\\n" : "\\r", quote);
      } else {
        text.append(c == quote ? 2 : 1, c);
      }
    }
    text += concatenate(quote, '\n');
  }
  return text;
}

bool needs_escapes(const Settings& settings) {
  return std::ranges::any_of(settings, [](const Setting& setting) {
    return has_both_quotes(setting.value) || setting.value.find_first_of("\n\r") != std::string::npos;
  });
}

Settings left_open(Settings layer, const Settings& above) {
  const bool loses_epsilon = has_bz_in_si(above) && !sets_any(layer, "bx by bz magnetic-field equilibrium");
  const bool loses_bz = has_bz_in_si(layer) && sets_any(above, "epsilon");
  const bool loses_relativity = sets_any(above, "relativistic light-speed");
  const std::string replaced = replaced_ways(layer, above);
  // A convention belongs to its file.
  const bool loses_cocos = sets_any(above, "equilibrium") && sets_any(layer, "equilibrium");
  std::erase_if(layer, [&](const Setting& s) {
    return is_overridden(s, above) || is_among(s.name, replaced) ||
           (loses_cocos && s.is_stored && s.name == "cocos") || (loses_epsilon && s.name == "epsilon") ||
           (loses_bz && s.name == "bz") || (loses_relativity && is_among(s.name, "relativistic light-speed"));
  });
  return layer;
}

bool fits_version_1(const Settings& settings) {
  const auto method = std::ranges::find(settings, "method", &Setting::name);
  return !sets_any(settings,
                   "bx by ez relativistic light-speed periodic-z absorbing-z plane wall magnetic-field "
                   "equilibrium field-iteration") &&
         (has_bz_in_si(settings) || (sets_any(settings, "epsilon") && !sets_any(settings, "bz"))) &&
         sets_any(settings, "ex") == sets_any(settings, "ey") &&
         (method == settings.end() || is_among(method->value, "lleei boris guiding-centre"));
}

bool is_given(std::string_view name, const Settings& settings) {
  return std::ranges::any_of(settings, [&](const Setting& s) { return s.name == name && !s.is_stored; });
}

Settings worth_storing(const Settings& settings, Plane plane, bool is_mesh_embedded) {
  std::string stored =
      "dt epsilon charge mass relativistic light-speed bx by bz potential ex ey ez constant field "
      "magnetic-field "
      "magnetic-mesh equilibrium cocos no-limiter spline-degree wall periodic-x periodic-y periodic-z "
      "absorbing-x "
      "absorbing-y absorbing-z order engine method tolerance max-substeps precision no-accuracy-check";
  if (!is_mesh_embedded) stored += " mesh mesh-periodic field-iteration time-degree";
  Settings kept;
  for (const Setting& setting : settings) {
    if (!is_among(setting.name, stored)) continue;
    std::string& value = kept.emplace_back(Setting{setting.name, setting.value}).value;
    if (is_among(setting.name, "field magnetic-field equilibrium"))
      value = is_mesh_embedded ? "." : absolute_path(value);
  }
  if (plane != Plane::xy) kept.push_back({"plane", std::string(name(plane))});
  return kept;
}

}  // namespace gyropush::io
