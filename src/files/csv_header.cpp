#include "files/csv_header.hpp"

#include <algorithm>
#include <set>

#include "files/csv_cells.hpp"
#include "files/marker_columns.hpp"
#include "files/words.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::io {
namespace {

using detail::concatenate;
using detail::reject;

/// A comma comes after the others, because between them it can be a decimal mark.
constexpr std::array<char, 5> delimiters{';', '\t', '|', ',', ' '};
constexpr int required_columns = 4;
constexpr int max_title_lines = 1000;

std::array<int, required_columns> columns_of(Plane plane) {
  const Axes axes = axes_of(plane);
  return {x_column + axes[0], x_column + axes[1], vx_column + axes[0], vx_column + axes[1]};
}

int found_of(const CsvHeader& header, Plane plane) {
  return static_cast<int>(
      std::ranges::count_if(columns_of(plane), [&](int column) { return header.has(column); }));
}

Plane likeliest_plane(const CsvHeader& header) {
  if (header.has_markers) return Plane::xy;
  return std::ranges::max(planes, {}, [&](Plane plane) { return found_of(header, plane); });
}

int required_found(const CsvHeader& header) { return found_of(header, likeliest_plane(header)); }

std::string_view without_comment_mark(std::string_view line) {
  return is_comment(line) ? line.substr(std::min(line.find_first_not_of("#%!/ "), line.size())) : line;
}

/// Between spaces, a unit in brackets belongs to the name before it.
std::vector<std::string> names_in(const std::vector<std::string_view>& cells, char delimiter) {
  std::vector<std::string> names;
  bool is_open = false;
  for (const std::string_view cell : cells) {
    const bool opens = cell.starts_with('(') || cell.starts_with('[');
    if (delimiter == ' ' && !names.empty() && (is_open || opens)) {
      names.back().append(" ").append(cell);
    } else {
      names.emplace_back(cell);
    }
    std::ranges::replace_if(names.back(), [](char c) { return c == '\n' || c == '\r'; }, ' ');
    const std::size_t bracket = cell.find_last_of("([)]");
    if (bracket != std::string_view::npos) is_open = cell[bracket] == '(' || cell[bracket] == '[';
  }
  return names;
}

/// The places that claim a column. Plain names outrank others, and z outranks Z, which may be a charge.
std::vector<std::size_t> claims_to(int column, const std::vector<std::string>& names,
                                   const std::vector<std::optional<ColumnName>>& meanings) {
  std::vector<std::size_t> places;
  int best = 1;
  for (std::size_t place = 0; place < names.size(); ++place) {
    const std::optional<ColumnName>& meaning = meanings[place];
    if (!meaning || meaning->column != column) continue;
    const int rank = names[place] == "z" ? 3 : meaning->is_plain ? 2 : 1;
    if (rank > best) places.clear();
    if (rank >= best) places.push_back(place);
    best = std::max(best, rank);
  }
  return places;
}

bool names_no_velocity(const std::vector<std::string>& names) {
  return std::ranges::none_of(names, [](const std::string& name) {
    return read_column_name(name).value_or(ColumnName{}).column / 3 == vx_column / 3;
  });
}

using Meanings = std::vector<std::optional<ColumnName>>;

/// A file that gives its particles' velocities is not one of markers, whatever other columns it has.
void find_markers(CsvHeader& header) {
  std::set<int> found;
  for (const std::string& name : header.names) {
    if (const auto meaning = read_column_name(name)) found.insert(meaning->column);
  }
  const auto velocities =
      std::ranges::count_if(found, [](int column) { return column >= vx_column && column < id_column; });
  header.has_markers = velocities < 2 && (found.contains(energy_column) || found.contains(pitch_column));
  header.is_cylindrical = header.has_markers && !(found.contains(x_column) && found.contains(x_column + 1)) &&
                          (found.contains(r_column) || found.contains(phi_column));
}

/// By the places that they stand in.
Meanings meanings_of(const CsvHeader& header) {
  Meanings meanings(header.names.size());
  std::ranges::transform(header.names, meanings.begin(), read_column_name);
  const bool takes_u = header.is_proper();
  for (std::optional<ColumnName>& meaning : meanings) {
    if (!meaning) continue;
    int& column = meaning->column;
    if (takes_u && column / 3 == ux_column / 3) column += vx_column - ux_column;
    if (!header.has_markers) continue;
    int place = 0;
    while (place < std::ssize(column_names) && header.meaning_of(place) != column) ++place;
    column = place / 3 == ux_column / 3 ? r_column : place;  // which is nobody's place
  }
  return meanings;
}

/// By the header's cells that are not the user's own, and by blanks at the end of the line.
CellStyle style_of(const std::vector<std::string_view>& cells, const std::vector<std::string_view>& whole) {
  CellStyle style;
  for (std::size_t n = 0; n < cells.size(); ++n) {
    if (read_column_name(cells[n])) style.learn_from(whole[n]);
  }
  const std::string_view last = whole.empty() ? "" : whole.back();
  style.is_padded =
      style.is_padded || (last.starts_with(trimmed(last)) && trimmed(last).size() < last.size());
  return style;
}

bool is_number(std::string_view cell) { return parse_number<double>(cell).has_value(); }

/// A title may hold a number or two, but a line with as many as a particle has is never skipped.
bool holds_a_particle(std::string_view line) {
  std::vector<std::string_view> cells;
  return std::ranges::any_of(delimiters, [&](char delimiter) {
    if (!split_cells(line, delimiter, cells)) return false;
    const auto numbers = std::ranges::count_if(cells, is_number);
    return numbers >= required_columns && (delimiter != ' ' || 2 * numbers > std::ssize(cells));
  });
}

bool is_as_wide_as(const CsvHeader& header, std::string_view line) {
  std::vector<std::string_view> cells;
  return split_cells(line, header.delimiter, cells) && cells.size() >= header.names.size();
}

/// Takes the units from a line that has nothing else, as instruments and spreadsheets write below the names.
bool take_units(CsvHeader& header, std::string_view line) {
  std::vector<std::string_view> cells;
  if (!split_cells(without_comment_mark(line), header.delimiter, cells) || cells.size() < header.names.size())
    return false;
  const bool has_units = std::ranges::all_of(columns_of(likeliest_plane(header)), [&](int column) {
    const std::string_view cell = cells[header.place.at(column)];
    if (header.meaning_of(column) == pitch_column && (cell.empty() || cell == "1")) return true;
    return header.unit.at(column).empty() && !cell.empty() && !is_number(cell) &&
           (in_brackets(cell) || unit_factor(cell, header.meaning_of(column)));
  });
  for (int column = 0; has_units && column < id_column; ++column) {
    if (!header.has(column)) continue;
    const std::string_view cell = cells[header.place.at(column)];
    header.unit.at(column) = in_brackets(cell).value_or(cell);
  }
  return has_units;
}

void check_header(const CsvHeader& header, const TextReader& reader) {
  if (required_found(header) == 0) {
    reject(reader.name(),
           reader.line_number() == 0 ? " is empty" : concatenate(", line ", reader.line_number()),
           ": there is no header; the columns x, y, vx and vy must be named in a line above the particles, "
           "or else R, phi, Z, energy and pitch");
  }
  const auto meanings = meanings_of(header);
  const auto needed = columns_of(likeliest_plane(header));
  for (int column = 0; column < std::ssize(column_names); ++column) {
    const std::size_t count = claims_to(column, header.names, meanings).size();
    const bool is_needed =
        std::ranges::count(needed, column) > 0 || (header.has_markers && column == x_column + 2);
    if ((count > 1 && (is_needed || column >= id_column || header.has_markers)) ||
        (count == 0 && is_needed)) {
      reject(reader.name(), ", line ", header.line_number, ": column '", header.name_of(column), "' is ",
             count == 0 ? "missing" : "there more than once", "; the header has '",
             listed(header.names, "', '"), "'");
    }
  }
}

/// numpy.savetxt takes its header as free text, so the rows may have another delimiter.
char delimiter_of_rows(const CsvHeader& header, std::string_view row) {
  std::vector<std::string_view> cells;
  const auto fits = [&](char delimiter) {
    return split_cells(row, delimiter, cells) && cells.size() == header.names.size() &&
           is_number(cells[header.place.at(columns_of(likeliest_plane(header))[0])]);
  };
  if (!is_comment(header.text) || fits(header.delimiter)) return header.delimiter;
  const auto* const found = std::ranges::find_if(delimiters, fits);
  return found != delimiters.end() ? *found : header.delimiter;
}

/// A spreadsheet's wrapped cell makes a header of several lines. But a title may have a stray quote, so the
/// next lines are taken only if that gives a whole header.
std::string with_wrapped_lines(std::string line, TextReader& reader) {
  constexpr int most_lines = 256;
  const auto is_open = [](std::string_view text) { return std::ranges::count(text, '"') % 2 == 1; };
  if (!is_open(line) || is_comment(line) || as_header(line, 0).is_complete()) return line;
  std::string joined = line;
  std::string taken;
  int count = 0;
  for (; is_open(joined) && count < most_lines && joined.size() < max_line_bytes; ++count) {
    const auto more = reader.next_line();
    if (!more) break;
    joined.append(reader.last_line_end()).append(*more);
    taken.append(*more).append("\n");
  }
  if (as_header(joined, 0).is_complete()) return joined;
  reader.put_back(taken, count);
  return line;
}

}  // namespace

int CsvHeader::meaning_of(int column) const {
  if (is_cylindrical && column < x_column + 2) return r_column + column - x_column;
  return has_markers && column / 3 == vx_column / 3 ? energy_column + column - vx_column : column;
}

std::string_view CsvHeader::name_of(int column) const {
  const bool is_of_marker = column < ux_column && (column < vx_column ? is_cylindrical : has_markers);
  return is_of_marker ? marker_names.at(column) : column_names.at(column);
}

bool is_comment(std::string_view line) {
  line = trimmed(line);
  return line.starts_with('#') || line.starts_with('%') || line.starts_with('!') || line.starts_with("//");
}

Coordinates CsvHeader::coordinates() const {
  Coordinates found{.are_markers = has_markers};
  found.has_markers = has(id_column) && has(status_column) && has(x_column + 2) && has(vx_column + 2) &&
                      std::ranges::count(names, marker_names[marker_pitch]) > 0 &&
                      std::ranges::count(names, marker_names[marker_r]) > 0;
  for (int axis = 0; axis < 3; ++axis) {
    found.has_position.at(axis) = has(x_column + axis);
    found.has_velocity.at(axis) = has_markers || has(vx_column + axis);
  }
  return found;
}

bool CsvHeader::is_proper() const { return !has_markers && names_no_velocity(names); }

bool CsvHeader::is_complete() const { return required_found(*this) == required_columns; }

CsvHeader as_header(std::string_view line, std::int64_t line_number) {
  CsvHeader best;
  best.place.fill(CsvHeader::absent);
  std::vector<std::string_view> cells;
  std::vector<std::string_view> whole;
  std::string buffer;
  for (const char delimiter : delimiters) {
    if (!split_cells(without_comment_mark(line), delimiter, cells, &whole)) continue;
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    CsvHeader header{std::string(line), line_number, names_in(cells, delimiter), {}, {}, delimiter};
    header.labels = header.names;
    header.style = style_of(cells, whole);
    for (std::size_t n = 0; cells.size() == header.names.size() && n < cells.size(); ++n)
      header.labels[n] = text_of(whole[n], header.style, buffer);
    find_markers(header);
    const auto meanings = meanings_of(header);
    for (int column = 0; column < std::ssize(column_names); ++column) {
      const std::vector<std::size_t> places = claims_to(column, header.names, meanings);
      header.place.at(column) = places.empty() ? CsvHeader::absent : places[0];
      if (!places.empty()) header.unit.at(column) = meanings[places[0]].value_or(ColumnName{}).unit;
    }
    if (required_found(header) > required_found(best)) best = header;
  }
  return best;
}

CsvHeader read_header(TextReader& reader, std::optional<std::string>& first_row) {
  // A title can mention the columns too, so the header is the last line before the rows that names them.
  CsvHeader header = as_header("", 0);
  std::int64_t lines = 0;
  for (int titles = 0; (first_row = reader.next_line()) && titles < max_title_lines;) {
    if (!header.is_complete()) first_row = with_wrapped_lines(*first_row, reader);
    const std::string_view line = *first_row;
    if (trimmed(line).find_first_not_of(",;| \t") == std::string_view::npos) continue;
    const bool has_header = header.is_complete();
    if (has_header && take_units(header, line)) continue;
    const bool is_settled = has_header && !is_comment(header.text);
    if (is_settled && is_comment(line)) {
      if (is_as_wide_as(header, line)) break;  // the reader of rows decides what it is
      ++lines;
      continue;
    }
    const CsvHeader candidate = as_header(line, reader.line_number());
    const int found = required_found(candidate);
    if (found < required_columns && !is_comment(line) && (has_header || holds_a_particle(line))) break;
    // Of two comments that both name the columns, a sentence is the longer.
    const bool is_remark = has_header && is_comment(line) && candidate.names.size() > header.names.size();
    if (found > 0 && found >= required_found(header) && !is_remark) header = candidate;
    ++lines;
    titles += is_comment(line) ? 0 : 1;
  }
  check_header(header, reader);
  header.lines_passed = lines - 1;
  if (first_row) header.delimiter = delimiter_of_rows(header, *first_row);
  return header;
}

}  // namespace gyropush::io
