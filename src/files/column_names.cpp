#include "files/column_names.hpp"

#include <algorithm>
#include <map>
#include <numbers>

#include "files/csv_cells.hpp"
#include "files/marker_columns.hpp"
#include "files/words.hpp"

namespace gyropush::io {
namespace {

using Units = std::map<std::string_view, long double>;

std::optional<long double> look_up(const Units& units, std::string_view unit) {
  const auto found = units.find(trimmed(unit));
  return found != units.end() ? std::optional(found->second) : std::nullopt;
}

std::optional<long double> length_of(std::string_view unit) {
  static const Units lengths{{"km", 1e3L},  {"m", 1},      {"meter", 1},      {"meters", 1},
                             {"metre", 1},  {"metres", 1}, {"dm", 1e-1L},     {"cm", 1e-2L},
                             {"mm", 1e-3L}, {"um", 1e-6L}, {"micron", 1e-6L}, {"microns", 1e-6L},
                             {"nm", 1e-9L}, {"pm", 1e-12L}};
  return look_up(lengths, unit);
}

std::optional<long double> angle_of(std::string_view unit) {
  constexpr long double degree = std::numbers::pi_v<long double> / 180;
  static const Units angles{{"rad", 1},         {"radian", 1},       {"radians", 1},       {"deg", degree},
                            {"degree", degree}, {"degrees", degree}, {"\xC2\xB0", degree}, {"\xB0", degree}};
  return look_up(angles, unit);
}

std::optional<long double> speed_of(std::string_view unit) {
  static const Units times{{"h", 3600},   {"min", 60},   {"s", 1},       {"sec", 1},    {"ms", 1e-3L},
                           {"us", 1e-6L}, {"ns", 1e-9L}, {"ps", 1e-12L}, {"fs", 1e-15L}};
  if (unit == "c") return 299'792'458;
  std::size_t split = unit.find_first_of("/_");
  for (const std::string_view inverse : {"^-1", "^{-1}", "**-1", "-1", "\xE2\x81\xBB\xC2\xB9"}) {
    if (split != std::string_view::npos || !unit.ends_with(inverse)) continue;
    unit.remove_suffix(inverse.size());
    split = unit.find_first_of(" *.");
  }
  if (split == std::string_view::npos) return std::nullopt;
  const auto length = length_of(unit.substr(0, split));
  const auto time = look_up(times, unit.substr(split + 1));
  return length && time ? std::optional(*length / *time) : std::nullopt;
}

/// Of a name without its unit.
std::optional<int> column_of_stem(std::string_view stem) {
  std::string word = lower_case(stem);
  std::erase_if(word, [](char c) { return std::string_view("_-./: {}$").find(c) != std::string_view::npos; });
  for (int axis = 0; axis < 3; ++axis) {
    const std::string letter(column_names.at(axis));
    const auto is = [&](const char* kind) { return word == kind + letter || word == letter + kind; };
    if (trimmed(stem).size() == 1 ? word == letter : is("pos") || is("position")) return x_column + axis;
    if (word == "v" + letter || is("vel") || is("velocity")) return vx_column + axis;
    if (word == "u" + letter) return ux_column + axis;
  }
  if (trimmed(stem).size() == 1 && word == "r") return r_column;
  if (word == "phi" || word == "\xCF\x86" || word == "\xCF\x95") return phi_column;
  if (word == "energy" || word == "kineticenergy" || word == "ekin") return energy_column;
  if (word == "pitch") return pitch_column;
  if (word == "gyrophase") return gyrophase_column;
  return std::nullopt;
}

}  // namespace

std::optional<std::string_view> in_brackets(std::string_view text) {
  const bool is_enclosed =
      (text.starts_with('(') && text.ends_with(')')) || (text.starts_with('[') && text.ends_with(']'));
  return is_enclosed ? std::optional(trimmed(text.substr(1, text.size() - 2))) : std::nullopt;
}

std::optional<long double> unit_factor(std::string_view unit, int column) {
  if (column == energy_column) {
    const auto found = find_energy_unit(unit);
    return found ? std::optional<long double>(energy_units.at(*found).joules) : std::nullopt;
  }
  if (unit.empty() || unit == "-" || unit == "1" || unit == "SI") return 1;
  if (column == pitch_column) return std::nullopt;
  if (column == phi_column || column == gyrophase_column) return angle_of(lower_case(unit));
  // Headers are often capitalised, but Mm and Pm could be meant.
  const bool is_ambiguous =
      unit.find("Mm") != std::string_view::npos || unit.find("Pm") != std::string_view::npos;
  std::string text = is_ambiguous ? std::string(unit) : lower_case(unit);
  for (const auto& [sign, plain] : std::initializer_list<std::pair<std::string_view, const char*>>{
           {"\xC2\xB5", "u"}, {"\xCE\xBC", "u"}, {"\xB5", "u"}, {"\xC2\xB7", "*"}}) {
    for (std::size_t at = text.find(sign); at != std::string::npos; at = text.find(sign))
      text.replace(at, sign.size(), plain);
  }
  return column < vx_column || column == r_column ? length_of(text) : speed_of(text);
}

std::optional<ColumnName> read_column_name(std::string_view cell) {
  constexpr std::size_t longest = 64;
  if (cell.size() > longest) return std::nullopt;
  if (const auto* const plain = std::ranges::find(column_names, lower_case(cell));
      plain != column_names.end())
    return ColumnName{static_cast<int>(plain - column_names.begin()), "", true};
  if (const auto column = column_of_stem(cell)) return ColumnName{*column, "", false};
  for (std::size_t at = 1; at < cell.size(); ++at) {
    if (std::string_view("([/_ ").find(cell[at]) == std::string_view::npos) continue;
    const auto column = column_of_stem(cell.substr(0, at));
    if (!column) continue;
    if (const auto unit = in_brackets(cell.substr(at))) return ColumnName{*column, std::string(*unit), false};
    // With no brackets, what follows may be anything, as in x_old or x_1.
    const std::string_view rest = trimmed(cell.substr(at + 1));
    if (const auto unit = in_brackets(rest)) return ColumnName{*column, std::string(*unit), false};
    const bool is_unit = !rest.empty() && rest != "1" && unit_factor(rest, *column);
    if (is_unit || cell[at] == '/') return ColumnName{*column, std::string(rest), false};
  }
  return std::nullopt;
}

}  // namespace gyropush::io
