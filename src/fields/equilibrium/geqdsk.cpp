// A title that ends in the grid's size; 20 numbers; F, p, FF' and p'; psi; q; and the outlines of the plasma
// and of the limiter. It is meant to have five numbers of 16 characters to a line, which many writers do not
// keep.
#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <optional>

#include "gyropush/detail/message.hpp"
#include "gyropush/equilibrium.hpp"

namespace gyropush {
namespace {

using detail::concatenate;

constexpr std::int64_t most_nodes_a_side = 8193;
constexpr std::int64_t most_outline_points = 100'000;
constexpr std::size_t longest_title = 1024;
constexpr std::size_t longest_number = 64;

bool is_numeral(int c) { return c >= '0' && c <= '9'; }
bool is_blank(int c) { return c == ' ' || (c >= '\t' && c <= '\r') || c == ','; }
bool is_sign(int c) { return c == '+' || c == '-'; }

/// Fortran's numbers, in constant memory.
class Scanner {
 public:
  explicit Scanner(const std::string& path) : path_(path), file_(path, std::ios::binary) {
    if (!file_) detail::reject("cannot read ", path, ": ", std::strerror(errno));
    if (std::filesystem::is_directory(path)) detail::reject("cannot read ", path, ": it is a folder");
  }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    detail::reject(path_, ", line ", line_, ": ", parts...);
  }

  /// The rest of the line, which is not yet passed.
  std::string line() {
    std::string text;
    while (peek() != end && peek() != '\n' && peek() != '\r' && text.size() < longest_title) text += take();
    return text;
  }

  /// Whether a number comes next.
  bool has_number() {
    while (is_blank(peek())) take();
    return is_numeral(peek()) || is_sign(peek()) || peek() == '.';
  }

  std::vector<double> numbers(std::int64_t count, const char* what) {
    std::vector<double> values;
    while (std::ssize(values) < count) {
      if (!has_number() && peek() == end)
        fail("the file is cut short: it ends in ", what, ", after ", values.size(), " of ", count,
             " numbers");
      values.push_back(number(what));
    }
    return values;
  }

  /// Whether the last number ran up to the end of the file, and had another length than the one before.
  [[nodiscard]] bool ended_within_number() {
    return peek() == end && digits_[0] != digits_[1] && has_exponent_;
  }

 private:
  static constexpr int end = std::char_traits<char>::eof();

  int peek(std::size_t ahead = 0) {
    while (ahead_.size() <= ahead) {
      const int c = file_.rdbuf()->sbumpc();
      if (c == end) return end;
      ahead_ += static_cast<char>(c);
    }
    return static_cast<unsigned char>(ahead_[ahead]);
  }

  char take() {
    const auto c = static_cast<char>(peek());
    ahead_.erase(0, 1);
    if (c == '\n' || (c == '\r' && peek() != '\n')) ++line_;
    return c;
  }

  std::size_t numerals_at(std::size_t first) {
    std::size_t count = 0;
    while (count < longest_number && is_numeral(peek(first + count))) ++count;
    return count;
  }

  double number(const char* what) {
    std::string text;
    const auto copy = [&](std::size_t count) {
      for (; count > 0; --count) text += take();
    };
    if (peek() == '+') take();
    if (peek() == '-') copy(1);
    const std::size_t start = text.size();
    copy(numerals_at(0));
    if (peek() == '.') copy(1 + numerals_at(1));
    // An exponent of three digits takes the place of its letter.
    const bool has_letter = peek() > 0 && std::strchr("eEdD", peek()) != nullptr;
    if (has_letter || (is_sign(peek()) && numerals_at(1) == 3 && peek(4) != '.' && text.size() > start + 4)) {
      if (has_letter) take();
      text += 'e';
      if (is_sign(peek())) copy(1);
      const std::size_t count = numerals_at(0);
      copy(peek(count) == '.' && count > 2 ? count - 1 : count);  // the last digit begins the next number
      has_exponent_ = true;
    }
    double value = 0;
    const char* const last = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), last, value);
    const bool is_tiny = error == std::errc::result_out_of_range && text.find("e-") != std::string::npos;
    const bool is_ended = is_blank(peek()) || is_sign(peek()) || peek() == end ||
                          (peek(1) == '.' && text.find('e') != std::string::npos);
    if (peek() == end && (stop != last || text.empty())) fail("the file is cut short, in a number of ", what);
    if ((error != std::errc{} && !is_tiny) || stop != last || !is_ended) {
      while (peek() > ' ' && peek() < 127 && text.size() < 24) text += take();
      fail(what, " holds ", text.empty() ? "a byte that is not text" : concatenate('\'', text, '\''),
           ", which is no finite number");
    }
    digits_ = {text.size() - start, digits_[0]};
    return value;
  }

  std::string path_;
  std::ifstream file_;
  std::string ahead_;
  std::int64_t line_ = 1;
  std::array<std::size_t, 2> digits_{};  // of the last two numbers
  bool has_exponent_ = false;
};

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

std::pair<std::int64_t, std::int64_t> read_size(Scanner& scanner) {
  const std::string title = scanner.line();
  constexpr std::size_t title_width = 48;
  const auto is_size = [](const auto& size) { return size && size->first >= 2 && size->second >= 2; };
  // The standard has three fields of four after the title. Some writers go on after them, and some have none.
  const auto is_field = [&](std::size_t n) {
    return as_count(title.substr(title_width + 4 * n, 4)).has_value();
  };
  const std::size_t standard = title_width + 12;
  const bool is_standard = title.size() >= standard && is_field(0) && is_field(1) && is_field(2) &&
                           (title.size() == standard || title[standard] == ' ');
  auto size = last_two_counts(title, 18);
  if (is_standard) size = last_two_counts(title.substr(title_width + 4, 8), 4);
  if (!size || !is_size(size) || title.size() >= longest_title)
    scanner.fail("this is no G-EQDSK file: its first line does not end in the size of a grid");
  if (std::max(size->first, size->second) > most_nodes_a_side)
    scanner.fail("the grid has ", size->first, " by ", size->second, " nodes; the limit is ",
                 most_nodes_a_side, " each way");
  return *size;
}

Outline read_outline(Scanner& scanner, std::int64_t count, const char* what) {
  const std::vector<double> values = scanner.numbers(2 * count, what);
  Outline outline;
  for (std::int64_t n = 0; n < count; ++n) {
    outline.r.push_back(values[2 * n]);
    outline.z.push_back(values[2 * n + 1]);
  }
  return outline;
}

void read_outlines(Scanner& scanner, EquilibriumData& data) {
  if (scanner.has_number()) {
    const std::string line = scanner.line();
    const auto counts =
        last_two_counts(line, line.find_first_of(" \t,") < line.find_last_not_of(" \t,") ? 18 : 5);
    if (!counts || counts->first < 0 || counts->second < 0)
      scanner.fail(
          "the counts of the boundary's and the limiter's points are cut short, or the grid has another size "
          "than the title says");
    if (std::max(counts->first, counts->second) > most_outline_points)
      scanner.fail("an outline has ", std::max(counts->first, counts->second), " points; the limit is ",
                   most_outline_points);
    data.boundary = read_outline(scanner, counts->first, "the boundary");
    data.limiter = read_outline(scanner, counts->second, "the limiter");
    if (counts->first + counts->second == 0) return;
  } else {
    data.remarks.emplace_back("the file ends after q, with no boundary and no limiter");
  }
  if (scanner.ended_within_number()) scanner.fail("the file is cut short, in its last number");

  // Writers that know no limiter leave a point or two, or zeros.
  double area = 0;
  const auto& [r, z] = data.limiter;
  for (std::size_t n = 0; n < r.size(); ++n)
    area += r[n] * z[(n + 1) % r.size()] - r[(n + 1) % r.size()] * z[n];
  if (r.size() < 3 || area == 0) data.limiter = {};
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

}  // namespace

EquilibriumData read_geqdsk(const std::string& path) {
  Scanner scanner(path);
  const auto [nr, nz] = read_size(scanner);
  const std::vector<double> header = scanner.numbers(20, "the header");
  const double width = header[0];
  const double height = header[1];
  if (!(width > 0 && height > 0)) scanner.fail("the grid is ", width, " wide and ", height, " high");
  EquilibriumData data{.r = {nr, header[3], width / static_cast<double>(nr - 1)},
                       .z = {nz, header[4] - height / 2, height / static_cast<double>(nz - 1)},
                       .r_axis = header[5],
                       .z_axis = header[6],
                       .current = header[10]};
  if (!std::isnormal(data.r.spacing) || !std::isnormal(data.z.spacing) || !std::isfinite(data.z.origin))
    scanner.fail("the grid is ", width, " wide and ", height, " high");
  data.f = scanner.numbers(nr, "F");
  scanner.numbers(3 * nr, "the profiles");
  data.psi = scanner.numbers(nr * nz, "psi");
  scanner.numbers(nr, "q");
  read_outlines(scanner, data);
  choose_range_of_psi(header, data);
  if (header[9] * data.f.back() < 0)
    data.remarks.emplace_back("F and the header's toroidal field differ in sign; that of F is taken");
  return data;
}

}  // namespace gyropush
