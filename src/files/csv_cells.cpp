#include "files/csv_cells.hpp"

#include <algorithm>
#include <charconv>
#include <limits>
#include <string>

namespace gyropush::io {
namespace {

constexpr std::string_view unicode_minus = "\xE2\x88\x92";

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_blank(char c) { return c == ' ' || c == '\t'; }

/// The end of a quoted cell that opens at `start`: the place of its closing quote.
std::size_t closing_quote(std::string_view line, std::size_t start) {
  std::size_t at = line.find('"', start + 1);
  while (at != std::string_view::npos && line.substr(at).starts_with("\"\"")) at = line.find('"', at + 2);
  return at;
}

/// The spelling that std::from_chars reads.
std::string standard_spelling(std::string_view cell) {
  std::string text(cell.starts_with('+') && !cell.starts_with("+-") ? cell.substr(1) : cell);
  for (std::size_t at = text.find(unicode_minus); at != std::string::npos; at = text.find(unicode_minus)) {
    text.replace(at, unicode_minus.size(), 1, '-');
  }
  std::ranges::replace(text, ',', '.');
  std::ranges::replace_if(text, [](char c) { return c == 'D' || c == 'd'; }, 'e');
  // Fortran drops the letter before an exponent of three digits: 0.15-102.
  const std::size_t sign = text.find_last_of("+-");
  if (sign != std::string::npos && sign > 0 && sign + 4 == text.size() && is_digit(text[sign - 1]) &&
      text.find('.') < sign) {
    text.insert(sign, 1, 'e');
  }
  return text;
}

template <class Real>
std::errc read_whole(std::string_view text, Real& value) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return end == text.data() + text.size() ? error : std::errc::invalid_argument;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  const auto is_plain = [](char c) { return c > ' ' && c <= '~'; };
  for (std::size_t before = 0; before != text.size();) {
    if (text.empty() || (is_plain(text.front()) && is_plain(text.back()))) break;
    before = text.size();
    // Besides blanks: the end-of-file mark of DOS, no-break and zero-width spaces, the byte-order mark.
    for (const std::string_view space :
         {" ", "\t", "\x1A", "\xC2\xA0", "\xE2\x80\x8B", "\xEF\xBB\xBF", "\xA0"}) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      // After another byte that is not ASCII, that of the 8-bit space ends a character of UTF-8.
      const bool ends_character =
          space == "\xA0" && text.size() > 1 && static_cast<unsigned char>(text[text.size() - 2]) > 127;
      if (text.ends_with(space) && !ends_character) text.remove_suffix(space.size());
    }
  }
  return text;
}

bool split_cells(std::string_view line, char delimiter, std::vector<std::string_view>& cells,
                 std::vector<std::string_view>* whole) {
  cells.clear();
  if (whole != nullptr) whole->clear();
  const auto ends_cell = [&](char c) { return delimiter == ' ' ? is_blank(c) : c == delimiter; };
  for (std::size_t at = 0; at <= line.size(); ++at) {
    const std::size_t after_delimiter = at;
    while (at < line.size() && is_blank(line[at]) && (delimiter == ' ' || line[at] != delimiter)) ++at;
    if (delimiter == ' ' && at == line.size()) break;
    const std::size_t start = at;
    if (at < line.size() && line[at] == '"') at = closing_quote(line, at);
    if (at == std::string_view::npos) return false;
    while (at < line.size() && !ends_cell(line[at])) ++at;
    std::string_view cell = trimmed(line.substr(start, at - start));
    if (cell.size() >= 2 && cell.front() == cell.back() && (cell.front() == '"' || cell.front() == '\'')) {
      cell = trimmed(cell.substr(1, cell.size() - 2));
    }
    cells.push_back(cell);
    const std::size_t first = delimiter == ' ' ? start : after_delimiter;
    if (whole != nullptr) whole->push_back(line.substr(first, at - first));
  }
  return true;
}

void CellStyle::learn_from(std::string_view whole) {
  const std::string_view bare = trimmed(whole);
  is_padded = is_padded || bare.size() < whole.size();
  has_single_quotes = has_single_quotes || bare.starts_with('\'');
}

std::string_view text_of(std::string_view whole, const CellStyle& style, std::string& buffer) {
  const std::string_view bare = trimmed(whole);
  const auto is_in = [&](char quote) {
    return bare.size() >= 2 && bare.front() == quote && bare.back() == quote;
  };
  if (is_in('"')) {
    // Inside quotes, a quote is written twice.
    const std::string_view inner = bare.substr(1, bare.size() - 2);
    buffer.clear();
    for (std::size_t at = 0; at < inner.size(); at += inner.substr(at).starts_with("\"\"") ? 2 : 1)
      buffer += inner[at];
    return buffer;
  }
  if (style.has_single_quotes && is_in('\'')) return bare.substr(1, bare.size() - 2);
  return style.is_padded || whole.ends_with('\x1A') ? bare : whole;
}

template <class Real>
std::optional<Real> parse_number(std::string_view cell) {
  Real value = 0;
  if (read_whole(cell, value) == std::errc{}) return value;
  const std::string text = standard_spelling(cell);
  const std::errc error = read_whole(text, value);
  if (error == std::errc{}) return value;
  if (error != std::errc::result_out_of_range) return std::nullopt;
  // The program never leaves the C locale.
  const long double wide = std::strtold(text.c_str(), nullptr);
  if (std::abs(wide) < 1) return static_cast<Real>(wide);
  return wide < 0 ? -std::numeric_limits<Real>::infinity() : std::numeric_limits<Real>::infinity();
}

bool may_group_thousands(std::string_view cell) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  if (cell.starts_with(unicode_minus)) cell.remove_prefix(unicode_minus.size());
  const std::size_t comma = cell.find(',');
  return comma >= 1 && comma <= 3 && cell.size() == comma + 4 && cell.front() != '0' &&
         std::ranges::all_of(cell.substr(comma + 1), is_digit);
}

template std::optional<float> parse_number(std::string_view);
template std::optional<double> parse_number(std::string_view);

}  // namespace gyropush::io
