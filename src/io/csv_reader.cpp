#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <memory>

#include "gyropush/detail/message.hpp"
#include "io/csv.hpp"
#include "io/csv_cells.hpp"
#include "io/csv_header.hpp"

namespace gyropush::io {
namespace {

using detail::concatenate;
using detail::reject;

std::string quoted_cell(std::string_view cell) {
  constexpr std::size_t most = 40;
  return concatenate('\'', cell.substr(0, most), cell.size() > most ? "...'" : "'");
}

template <class Real>
class RowReader {
 public:
  RowReader(TextReader& reader, CsvHeader header, DecimalMark mark)
      : reader_(&reader), header_(std::move(header)), mark_(mark) {
    table_.has_weight = has(weight_column);
    for (std::size_t place = 0; place < header_.names.size(); ++place) {
      if (!is_known(place) && !header_.names[place].empty())
        table_.ignored_columns.push_back(header_.names[place]);
    }
  }

  void read(std::string_view line) {
    line_number_ = reader_->line_number();
    if (is_comment(line) && !may_be_a_row(line)) return;
    if (trimmed(line) == trimmed(header_.text)) return;  // files joined end to end
    split(line);
    if (std::ranges::all_of(cells_, &std::string_view::empty)) return;
    const std::size_t expected = header_.names.size();
    while (cells_.size() > expected && cells_.back().empty()) cells_.pop_back();
    if (cells_.size() != expected) {
      fail(concatenate(": ", cells_.size(), " values, but the header on line ", header_.line_number, " has ",
                       expected, " columns",
                       cells_.size() > expected && header_.delimiter == ','
                           ? " (decimal commas need quotes, or semicolons between the values)"
                           : ""));
    }
    table_.x.push_back(number<Real>(x_column));
    table_.y.push_back(number<Real>(y_column));
    table_.vx.push_back(number<Real>(vx_column));
    table_.vy.push_back(number<Real>(vy_column));
    table_.id.push_back(has(id_column) ? id() : table_.id.size());
    table_.status.push_back(has(status_column) ? status() : Status::ok);
    if (has(weight_column)) table_.weight.push_back(number<double>(weight_column));
  }

  ParticleTable<Real> finish() {
    if (mark_ == DecimalMark::detect && !doubtful_comma_.empty()) {
      reject(doubtful_comma_,
             " may have a decimal comma or a thousands separator; give --decimal comma if it is the first");
    }
    return std::move(table_);
  }

 private:
  [[nodiscard]] bool has(CsvColumn column) const { return header_.place[column] != CsvHeader::absent; }
  [[nodiscard]] bool is_known(std::size_t place) const {
    return std::ranges::count(header_.place, place) > 0;
  }
  [[nodiscard]] std::string_view cell(CsvColumn column) const { return cells_[header_.place[column]]; }

  [[nodiscard]] std::string where(CsvColumn column) const {
    return concatenate(reader_->name(), ", line ", line_number_, ", column '", column_names[column],
                       "': ", quoted_cell(cell(column)));
  }

  [[noreturn]] void fail(const std::string& what) const {
    reject(reader_->name(), ", line ", line_number_, what);
  }

  /// A row can begin with # too: with a spreadsheet's #N/A, or with a label.
  bool may_be_a_row(std::string_view line) {
    if (!split_cells(line, header_.delimiter, cells_) || cells_.size() < header_.names.size()) return false;
    if (!parse_number<double>(cell(vx_column)) && !parse_number<double>(cell(vy_column))) return false;
    const std::string_view first = cells_[0];
    if (is_known(0))
      return first.size() > 1 &&
             (std::isupper(static_cast<unsigned char>(first[1])) != 0 || first.starts_with("###"));
    if (cells_.size() > header_.names.size()) return false;
    fail(
        ": this may be a comment, or a row whose first value begins like one; quote that value, or remove "
        "the line");
  }

  /// A quoted cell can run over several lines.
  void split(std::string_view line) {
    if (split_cells(line, header_.delimiter, cells_)) return;
    joined_ = line;
    do {
      const auto more = reader_->next_line();
      if (!more || joined_.size() > max_line_bytes) fail(": a quote is never closed");
      joined_.append("\n").append(*more);
    } while (!split_cells(joined_, header_.delimiter, cells_));
  }

  template <class T>
  T number(CsvColumn column) {
    const std::optional<T> value = parse_number<T>(cell(column));
    if (!value)
      reject(where(column),
             cell(column).empty() ? " is empty; write nan for a missing value" : " is not a number");
    check_decimal_mark(column);
    return *value;
  }

  /// One file has one decimal mark. Where both occur, one of them groups thousands.
  void check_decimal_mark(CsvColumn column) {
    const std::string_view text = cell(column);
    const auto* const at = std::ranges::find_if(text, [](char c) { return c == '.' || c == ','; });
    if (at == text.end()) return;
    const DecimalMark found = *at == '.' ? DecimalMark::point : DecimalMark::comma;
    if (found == mark_) return;
    if (mark_ != DecimalMark::detect || (found == DecimalMark::point && !doubtful_comma_.empty())) {
      reject(where(column), " has a ", found == DecimalMark::point ? "point" : "comma",
             ", but the file's decimal mark is the other one; remove thousands separators");
    }
    if (found == DecimalMark::point || !may_group_thousands(text)) {
      mark_ = found;
    } else if (doubtful_comma_.empty()) {
      doubtful_comma_ = where(column);
    }
  }

  std::uint64_t id() {
    const std::string_view text = cell(id_column);
    const auto reads_as = [&](auto& value) {
      const auto [end, error] =
          std::from_chars(std::to_address(text.begin()), std::to_address(text.end()), value);
      return error == std::errc{} && end == std::to_address(text.end());
    };
    std::uint64_t bits = 0;
    std::int64_t value = 0;
    if (reads_as(bits)) {
      has_huge_ids_ = has_huge_ids_ || bits >> 63U != 0;
    } else {
      if (!reads_as(value)) {  // numpy.savetxt writes 1.0e+00
        const auto real = number<double>(id_column);
        if (real != std::floor(real) || std::abs(real) >= 0x1p53) {
          reject(where(id_column), " is not a whole number of at most 64 bits, written in full");
        }
        value = static_cast<std::int64_t>(real);
      }
      table_.has_signed_ids = table_.has_signed_ids || value < 0;
      bits = static_cast<std::uint64_t>(value);
    }
    if (has_huge_ids_ && table_.has_signed_ids)
      reject(where(id_column), ": ids are either signed or unsigned 64-bit numbers, not both");
    return bits;
  }

  [[nodiscard]] Status status() const {
    const auto same_letter = [](unsigned char a, char b) { return std::tolower(a) == b; };
    for (const Status known : {Status::ok, Status::nonfinite, Status::outside, Status::inaccurate}) {
      if (std::ranges::equal(cell(status_column), name(known), same_letter)) return known;
    }
    reject(where(status_column), " is not ok, nonfinite, outside or inaccurate");
  }

  TextReader* reader_;
  CsvHeader header_;
  DecimalMark mark_;
  ParticleTable<Real> table_;
  std::vector<std::string_view> cells_;
  std::string joined_;
  std::string doubtful_comma_;
  std::int64_t line_number_ = 0;
  bool has_huge_ids_ = false;
};

}  // namespace

template <class Real>
ParticleTable<Real> read_csv(const std::string& path, DecimalMark mark) {
  TextReader reader(path);
  std::optional<std::string_view> line;
  RowReader<Real> rows(reader, read_header(reader, line), mark);
  for (; line; line = reader.next_line()) rows.read(*line);
  return rows.finish();
}

template ParticleTable<float> read_csv(const std::string&, DecimalMark);
template ParticleTable<double> read_csv(const std::string&, DecimalMark);

}  // namespace gyropush::io
