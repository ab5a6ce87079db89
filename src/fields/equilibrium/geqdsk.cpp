// A title that ends in the grid's size; 20 numbers; F, p, FF' and p'; psi; q; and the outlines of the plasma
// and of the limiter. It is meant to have five numbers of 16 characters to a line, which many writers do not
// keep.
#include <algorithm>
#include <cctype>
#include <charconv>
#include <optional>
#include <sstream>

#include "fields/equilibrium/fortran_scanner.hpp"
#include "gyropush/equilibrium.hpp"

namespace gyropush {
namespace {

using Scanner = detail::FortranScanner;

constexpr std::int64_t most_nodes_a_side = 8193;
constexpr std::int64_t most_outline_points = 100'000;

std::optional<std::int64_t> as_count(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  std::int64_t value = 0;
  const char* const last = std::to_address(text.end());
  const auto [stop, error] = std::from_chars(std::to_address(text.begin()), last, value);
  return error == std::errc{} && stop == last ? std::optional(value) : std::nullopt;
}

/// The two whole numbers that a line ends in. They run together if the second fills its width.
std::optional<std::pair<std::int64_t, std::int64_t>> last_two_counts(std::string_view line,
                                                                     std::size_t width) {
  const auto take_word = [&] {
    line = line.substr(0, line.find_last_not_of(" \t,") + 1);
    std::size_t length = line.size() - (line.find_last_of(" \t,") + 1);
    const std::string_view word = line.substr(line.size() - length);
    line.remove_suffix(length);
    return word;
  };
  std::string_view second = take_word();
  std::string_view first = second.size() > width ? second.substr(0, second.size() - width) : take_word();
  if (second.size() > width) second.remove_prefix(first.size());
  const std::optional<std::int64_t> a = as_count(first);
  const std::optional<std::int64_t> b = as_count(second);
  return a && b ? std::optional(std::pair{*a, *b}) : std::nullopt;
}

/// The whole numbers of a line that has nothing else.
std::vector<std::int64_t> counts_in(std::string line) {
  std::ranges::replace(line, ',', ' ');
  std::vector<std::int64_t> counts;
  std::istringstream words(line);
  for (std::string word; words >> word;) {
    const std::optional<std::int64_t> count = as_count(word);
    if (!count) break;
    counts.push_back(*count);
  }
  return words ? std::vector<std::int64_t>{} : counts;
}

/// The last convention that a text names, as in "COCOS=02" or "COCOS_out = 2", or else `earlier`.
int stated_cocos(std::string text, int earlier) {
  constexpr std::string_view word = "cocos";
  std::ranges::transform(text, text.begin(),
                         [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
  for (std::size_t at = text.find(word); at != std::string::npos; at = text.find(word, at + 1)) {
    std::string_view rest = std::string_view(text).substr(at + word.size());
    const auto pass_separators = [&] {
      rest.remove_prefix(std::min(rest.find_first_not_of(" _=:#-"), rest.size()));
    };
    pass_separators();
    if (rest.starts_with("out")) rest.remove_prefix(std::string_view("out").size());
    pass_separators();
    const std::size_t digits = std::min(rest.find_first_not_of("0123456789"), rest.size());
    if (digits == 1 || digits == 2) earlier = static_cast<int>(as_count(rest.substr(0, digits)).value_or(0));
  }
  return earlier;
}

struct Title {
  std::int64_t r_nodes;
  std::int64_t z_nodes;
  std::int64_t profile_length;  ///< CQL3D gives the profiles a length of their own, in a fourth field.
  int cocos;
};

Title read_title(Scanner& scanner) {
  const std::string title = scanner.line();
  constexpr std::size_t title_width = 48;
  constexpr std::size_t field_width = 4;
  // The standard has three fields after the title. Some writers go on after them, and some have none.
  const auto field = [&](std::size_t n) {
    const std::size_t end = title_width + field_width * (n + 1);
    return title.size() >= end ? as_count(title.substr(end - field_width, field_width)) : std::nullopt;
  };
  const auto ends_after = [&](std::size_t n) {
    const std::size_t end = title_width + field_width * (n + 1);
    return field(n) && (title.size() == end || title[end] == ' ');
  };
  const bool is_standard = field(0) && field(1) && ends_after(2);
  const auto size =
      is_standard ? last_two_counts(title.substr(title_width + field_width, 2 * field_width), field_width)
                  : last_two_counts(title, 18);
  if (!size || size->first < 2 || size->second < 2 || title.size() >= Scanner::longest_line)
    scanner.fail("this is no G-EQDSK file: its first line does not end in the size of a grid");
  if (std::max(size->first, size->second) > most_nodes_a_side)
    scanner.fail("the grid has ", size->first, " by ", size->second, " nodes; the limit is ",
                 most_nodes_a_side, " each way");
  const std::int64_t own_length = is_standard && ends_after(3) ? field(3).value_or(0) : 0;
  // The counts at the end must not pass for the number after a title's last word.
  const std::string words = is_standard ? title.substr(0, title_width) : title;
  return {size->first, size->second, own_length >= 2 ? own_length : size->first, stated_cocos(words, 0)};
}

/// None if it is cut short.
std::optional<Outline> read_outline(Scanner& scanner, std::int64_t count) {
  const std::vector<double> values = scanner.numbers_as_found(2 * count);
  if (std::ssize(values) < 2 * count || (count > 0 && scanner.ended_within_number())) return std::nullopt;
  Outline outline;
  for (std::int64_t n = 0; n < count; ++n) {
    outline.r.push_back(values[2 * n]);
    outline.z.push_back(values[2 * n + 1]);
  }
  return outline;
}

/// Those of the boundary's and the limiter's points. They run together if the second fills its width.
std::pair<std::int64_t, std::int64_t> read_counts(Scanner& scanner) {
  constexpr std::int64_t beyond_width = 100'000;
  std::string line = scanner.line();
  line.erase(std::min(line.find_first_not_of("0123456789 \t,"), line.size()));
  std::vector<std::int64_t> counts = counts_in(line);
  if (counts.size() == 1 && counts[0] >= beyond_width)
    counts = {counts[0] / beyond_width, counts[0] % beyond_width};
  if (counts.size() < 2)
    scanner.fail(
        "the counts of the boundary's and the limiter's points are cut short, or the grid has another size "
        "than the title says");
  return {counts[0], counts[1]};
}

/// Writers that know no limiter leave a point or two, or zeros.
bool holds_an_area(const Outline& outline) {
  double area = 0;
  const auto& [r, z] = outline;
  for (std::size_t n = 0; n < r.size(); ++n)
    area += r[n] * z[(n + 1) % r.size()] - r[(n + 1) % r.size()] * z[n];
  return r.size() >= 3 && area != 0;
}

void read_outlines(Scanner& scanner, bool no_limiter, EquilibriumData& data) {
  const auto [boundary_count, limiter_count] = read_counts(scanner);
  const bool needs_limiter = !no_limiter && limiter_count >= 3;
  const std::int64_t longest = std::max(boundary_count, needs_limiter ? limiter_count : 0);
  if (longest > most_outline_points)
    scanner.fail("an outline has ", longest, " points; the limit is ", most_outline_points);
  const std::optional<Outline> boundary = read_outline(scanner, boundary_count);
  if (!boundary) data.remarks.emplace_back("the plasma's outline is cut short, and is not used");
  data.boundary = boundary.value_or(Outline{});
  if (!needs_limiter) return;
  const std::optional<Outline> limiter = read_outline(scanner, limiter_count);
  if (!limiter)
    scanner.fail("the limiter is cut short of its ", limiter_count,
                 " points; give no_limiter to leave it out");
  if (holds_an_area(*limiter)) data.limiter = *limiter;
}

/// All that follows psi.
void read_rest(Scanner& scanner, std::int64_t profile_length, bool no_limiter, EquilibriumData& data) {
  if (scanner.ended_within_number()) scanner.fail("the file is cut short, in its last number");
  // Where q is left out, the counts come next.
  const std::size_t counts = scanner.has_number() ? counts_in(scanner.peek_line()).size() : 0;
  if (counts != 2 && counts != 3) scanner.numbers_as_found(profile_length);
  if (scanner.has_number()) {
    read_outlines(scanner, no_limiter, data);
  } else {
    data.remarks.emplace_back("the file ends before its outlines, so it has no boundary and no limiter");
  }
  while (!scanner.is_at_end()) data.cocos_in_notes = stated_cocos(scanner.line(), data.cocos_in_notes);
}

/// Between the four nodes round the magnetic axis.
double psi_on_axis(const EquilibriumData& data) {
  const auto place = [](double coordinate, const GridAxis& axis) {
    const double s =
        std::clamp((coordinate - axis.origin) / axis.spacing, 0.0, static_cast<double>(axis.nodes - 1));
    const std::int64_t cell = std::min(static_cast<std::int64_t>(s), axis.nodes - 2);
    return std::pair{cell, s - static_cast<double>(cell)};
  };
  const auto [i, s] = place(data.r_axis, data.r);
  const auto [j, t] = place(data.z_axis, data.z);
  const double* const row = &data.psi[j * data.r.nodes + i];
  return std::lerp(std::lerp(row[0], row[1], s), std::lerp(row[data.r.nodes], row[data.r.nodes + 1], s), t);
}

/// The header says twice what psi is on the axis and on the boundary. Fiesta swaps the first two.
void choose_range_of_psi(const std::vector<double>& header, EquilibriumData& data) {
  const double on_axis = psi_on_axis(data);
  const double slack = 0.1 * std::abs(header[8] - header[7]);
  const bool takes_second =
      header[11] != header[17] && std::abs(header[11] - on_axis) + slack < std::abs(header[7] - on_axis);
  data.psi_axis = header[takes_second ? 11 : 7];
  data.psi_boundary = header[takes_second ? 17 : 8];
  if (takes_second)
    data.remarks.emplace_back(
        "the header gives psi on the axis twice, and differently; the second fits the grid, and is taken");
}

/// The places of the header's numbers that are needed.
constexpr std::array needed_in_header{0, 1, 3, 4, 5, 6, 7, 8};

EquilibriumData read_body(Scanner& scanner, const Title& title, bool no_limiter) {
  constexpr int header_length = 20;
  std::vector<double> header;
  for (int n = 0; n < header_length; ++n) {
    std::vector<double> next;
    if (std::ranges::count(needed_in_header, n) == 0) next = scanner.numbers_as_found(1);
    header.push_back(next.empty() ? scanner.numbers(1, "the header")[0] : next[0]);
  }
  const double width = header[0];
  const double height = header[1];
  if (!(width > 0 && height > 0)) scanner.fail("the grid is ", width, " wide and ", height, " high");
  EquilibriumData data{
      .r = {title.r_nodes, header[3], width / static_cast<double>(title.r_nodes - 1)},
      .z = {title.z_nodes, header[4] - height / 2, height / static_cast<double>(title.z_nodes - 1)},
      .r_axis = header[5],
      .z_axis = header[6],
      .current = std::isnan(header[10]) ? 0 : header[10],
      .cocos_in_title = title.cocos};
  if (!std::isnormal(data.r.spacing) || !std::isnormal(data.z.spacing) || !std::isfinite(data.z.origin))
    scanner.fail("the grid is ", width, " wide and ", height, " high");
  data.f = scanner.numbers(title.profile_length, "F");
  const std::int64_t unused = 3 * title.profile_length;
  scanner.numbers(unused - std::ssize(scanner.numbers_as_found(unused)), "the profiles");
  data.psi = scanner.numbers(title.r_nodes * title.z_nodes, "psi");
  read_rest(scanner, title.profile_length, no_limiter, data);
  choose_range_of_psi(header, data);
  if (header[9] * data.f.back() < 0)
    data.remarks.emplace_back("F and the header's toroidal field differ in sign; that of F is taken");
  return data;
}

}  // namespace

EquilibriumData read_geqdsk(const std::string& path) { return read_geqdsk(path, false); }

EquilibriumData read_geqdsk(const std::string& path, bool no_limiter) {
  Scanner scanner(path);
  Title title = read_title(scanner);
  if (title.profile_length == title.r_nodes) return read_body(scanner, title, no_limiter);
  // Other writers mean something else by a fourth field. Their files then have too many numbers, or too few.
  try {
    return read_body(scanner, title, no_limiter);
  } catch (const InvalidInput& with_own_length) {
    Scanner again(path);
    title = read_title(again);
    title.profile_length = title.r_nodes;
    try {
      return read_body(again, title, no_limiter);
    } catch (const InvalidInput&) {
      throw with_own_length;
    }
  }
}

}  // namespace gyropush
