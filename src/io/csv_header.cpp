#include "io/csv_header.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>

#include "gyropush/detail/message.hpp"
#include "io/csv_cells.hpp"

namespace gyropush::io {
namespace {

using detail::reject;

/// A comma comes after the others, because between them it can be a decimal mark.
constexpr std::array<char, 5> delimiters{';', '\t', '|', ',', ' '};
constexpr int required_columns = 4;
constexpr int max_title_lines = 1000;

std::string lower_case(std::string_view text) {
  std::string lower(text);
  std::ranges::transform(lower, lower.begin(),
                         [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
  return lower;
}

int required_found(const CsvHeader& header) {
  return static_cast<int>(std::count_if(header.place.begin(), header.place.begin() + required_columns,
                                        [](std::size_t place) { return place != CsvHeader::absent; }));
}

/// The line read as a header, by the delimiter that finds the most columns. numpy.savetxt writes its
/// header as a comment.
CsvHeader as_header(std::string_view line, std::int64_t line_number) {
  CsvHeader best;
  best.place.fill(CsvHeader::absent);
  std::string_view names = line;
  if (is_comment(line)) names.remove_prefix(std::min(line.find_first_not_of("#%!/ "), line.size()));
  std::vector<std::string_view> cells;
  for (const char delimiter : delimiters) {
    if (!split_cells(names, delimiter, cells)) continue;
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    CsvHeader header{std::string(line), line_number, {cells.begin(), cells.end()}, {}, delimiter};
    for (std::size_t column = 0; column < column_names.size(); ++column) {
      const auto found = std::ranges::find(cells, column_names[column], lower_case);
      header.place[column] = found == cells.end() ? CsvHeader::absent : found - cells.begin();
    }
    if (required_found(header) > required_found(best)) best = header;
  }
  return best;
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

void check_header(const CsvHeader& header, const TextReader& reader) {
  if (required_found(header) == 0) {
    reject(reader.name(),
           reader.line_number() == 0 ? " is empty" : fmt::format(", line {}", reader.line_number()),
           ": there is no header; the columns x, y, vx and vy must be named in a line above the particles");
  }
  for (std::size_t column = 0; column < column_names.size(); ++column) {
    const auto count = std::ranges::count(header.names, column_names[column], lower_case);
    if (count > 1 || (count == 0 && column < required_columns)) {
      reject(fmt::format("{}, line {}: column '{}' is {}; the header has '{}'", reader.name(),
                         header.line_number, column_names[column],
                         count == 0 ? "missing" : "there more than once", fmt::join(header.names, "', '")));
    }
  }
}

/// numpy.savetxt takes its header as free text, so the rows may have another delimiter.
char delimiter_of_rows(const CsvHeader& header, std::string_view row) {
  std::vector<std::string_view> cells;
  const auto fits = [&](char delimiter) {
    return split_cells(row, delimiter, cells) && cells.size() == header.names.size() &&
           is_number(cells[header.place[x_column]]);
  };
  if (!is_comment(header.text) || fits(header.delimiter)) return header.delimiter;
  const auto* const found = std::ranges::find_if(delimiters, fits);
  return found != delimiters.end() ? *found : header.delimiter;
}

}  // namespace

bool is_comment(std::string_view line) {
  line = trimmed(line);
  return line.starts_with('#') || line.starts_with('%') || line.starts_with('!') || line.starts_with("//");
}

CsvHeader read_header(TextReader& reader, std::optional<std::string_view>& first_row) {
  // A title can mention the columns too, so the header is the last line before the rows that names them.
  CsvHeader header = as_header("", 0);
  for (int titles = 0; (first_row = reader.next_line()) && titles < max_title_lines;) {
    const std::string_view line = *first_row;
    if (trimmed(line).find_first_not_of(",;| \t") == std::string_view::npos) continue;
    const bool has_header = required_found(header) == required_columns;
    const bool is_settled = has_header && !is_comment(header.text);
    if (is_settled && is_comment(line)) {
      if (is_as_wide_as(header, line)) break;  // the reader of rows decides what it is
      continue;
    }
    const CsvHeader candidate = as_header(line, reader.line_number());
    const int found = required_found(candidate);
    if (found < required_columns && !is_comment(line) && (has_header || holds_a_particle(line))) break;
    // Of two comments that both name the columns, a sentence is the longer.
    const bool is_remark = has_header && is_comment(line) && candidate.names.size() > header.names.size();
    if (found > 0 && found >= required_found(header) && !is_remark) header = candidate;
    titles += is_comment(line) ? 0 : 1;
  }
  check_header(header, reader);
  if (first_row) header.delimiter = delimiter_of_rows(header, *first_row);
  return header;
}

}  // namespace gyropush::io
