#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <memory>
#include <numeric>

#include "files/csv.hpp"
#include "files/csv_cells.hpp"
#include "files/csv_markers.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::io {
namespace {

using detail::concatenate;
using detail::reject;

/// Whether it is empty, or only counts the rows as pandas's index does.
bool says_nothing(const TextColumn& cells) {
  for (std::int64_t i = 0; i < cells.size(); ++i) {
    if (!cells[i].empty() && cells[i] != std::to_string(i)) return false;
  }
  return true;
}

const char* usual_units(int column) {
  if (column == energy_column) return "write one of meV, eV, keV, MeV, GeV and J";
  if (column == pitch_column) return "the pitch is the velocity along B over the speed, and has none";
  if (column == phi_column) return "write rad or deg";
  return column < vx_column || column == r_column ? "write one such as m or mm, or none"
                                                  : "write one such as m/s or km/s, or none";
}

template <class Real>
class RowReader {
 public:
  RowReader(TextReader& reader, const CsvHeader& header, const Wanted& wanted, DecimalMark mark)
      : reader_(&reader),
        first_header_(header),
        wanted_(wanted),
        state_{x_column + wanted.axes[0], x_column + wanted.axes[1], vx_column + wanted.axes[0],
               vx_column + wanted.axes[1]},
        mark_(mark),
        lines_passed_(header.lines_passed) {
    table_.layout = {
        .axes = wanted.axes, .has_weight = header.has(weight_column), .is_proper = header.is_proper()};
    for (const std::size_t place : other_places(header)) others_.push_back({header.labels[place], {}});
    follow(header);
  }

  void read(std::string_view line) {
    line_number_ = reader_->line_number();
    if (is_comment(line) && !may_be_a_row(line)) {
      lines_passed_ += follows_as_header(line) ? 0 : 1;
      return;
    }
    split(line);
    if (std::ranges::all_of(cells_, &std::string_view::empty)) return;
    const std::size_t expected = header_.names.size();
    while (cells_.size() > expected && cells_.back().empty()) cells_.pop_back();
    const bool is_a_row = cells_.size() == expected && !may_be_a_name(cell(state_[2]));
    if (!is_a_row && reader_->line_number() == line_number_ && follows_as_header(line)) return;
    if (cells_.size() != expected) {
      fail(concatenate(": ", cells_.size(), " values, but the header on line ", header_.line_number, " has ",
                       expected, " columns",
                       cells_.size() > expected && header_.delimiter == ','
                           ? " (decimal commas need quotes, or semicolons between the values)"
                           : ""));
    }
    table_.x.push_back(in_si(0));
    table_.y.push_back(in_si(1));
    table_.vx.push_back(in_si(2));
    table_.vy.push_back(in_si(3));
    table_.id.push_back(has(id_column) ? id() : table_.id.size());
    table_.status.push_back(has(status_column) ? status() : Status::ok);
    if (has(weight_column)) table_.weight.push_back(number<double>(weight_column));
    if (others_.empty()) return;
    CellStyle style = header_.style;
    for (const int column : state_) style.learn_from(whole_cells_[header_.place.at(column)]);
    for (std::size_t n = 0; n < others_.size(); ++n)
      others_[n].cells.push_back(text_of(whole_cells_[place_of_other_[n]], style, buffer_));
  }

  CsvContent<Real> finish(Remarks& remarks) {
    if (mark_ == DecimalMark::detect && !doubtful_comma_.empty()) {
      reject(doubtful_comma_,
             " may have a decimal comma or a thousands separator; give --decimal comma if it is the first");
    }
    const int normal = table_.layout.axes[2];
    table_.layout.has_normal_position = take_from_others(x_column + normal, table_.normal_position, remarks);
    table_.layout.has_normal_velocity = take_from_others(vx_column + normal, table_.normal_velocity, remarks);
    const bool is_relativistic = std::isfinite(wanted_.light_speed);
    if ((wanted_.in_space || is_relativistic) && first_header_.has(ux_column + normal) &&
        !first_header_.has(vx_column + normal))
      reject(reader_->name(), ": the velocity is given partly as v, and along ", letter(normal),
             " as u; give all of one");
    if (is_relativistic) prefer_proper_velocity(remarks);
    std::erase_if(others_,
                  [](const NamedColumn& other) { return other.name.empty() && says_nothing(other.cells); });
    for (NamedColumn& other : others_) {
      if (other.name.empty()) other.name = "unnamed";
      if (mark_ == DecimalMark::comma) other.cells = with_decimal_points(other.cells);
    }
    if (has(id_column) && has(status_column)) {
      if (auto times = take_derived(others_)) {
        table_.time = std::move(*times);
        table_.layout.has_time = true;
      }
      if (!first_header_.has_markers) take_derived_markers(table_, others_);
    }
    return {std::move(table_), keep_columns(std::move(others_)), lines_passed_};
  }

 private:
  [[nodiscard]] bool has(int column) const { return header_.has(column); }
  [[nodiscard]] std::string_view cell(int column) const { return cells_[header_.place.at(column)]; }

  /// Every name of a velocity or an energy has one of these letters, and no number does.
  static bool may_be_a_name(std::string_view text) {
    return text.find_first_of("vVuUgGkK") != std::string_view::npos;
  }

  /// The columns along the normal are among these, until they have proved to be numbers.
  [[nodiscard]] std::vector<std::size_t> other_places(const CsvHeader& header) const {
    std::vector<std::size_t> places(header.names.size());
    std::iota(places.begin(), places.end(), 0);
    for (const int column : state_) std::erase(places, header.place.at(column));
    for (const int column : {id_column, weight_column, status_column})
      std::erase(places, header.place.at(column));
    return places;
  }

  /// Reads the next rows by this header, which has the first one's columns in some order.
  void follow(const CsvHeader& header) {
    header_ = header;
    for (std::size_t n = 0; n < state_.size(); ++n) {
      const std::string& unit = header.unit.at(state_.at(n));
      const int meaning = header.meaning_of(state_.at(n));
      const std::optional<long double> factor = unit_factor(unit, meaning);
      if (!factor) {
        reject(reader_->name(), ", line ", header.line_number, ": the unit '", unit, "' of column '",
               header.name_of(state_.at(n)), "' is not known; ", usual_units(meaning));
      }
      factor_.at(n) = *factor;
      // In joules, an energy would be near the end of single precision's range.
      if (meaning != energy_column) continue;
      const std::string& first_unit = first_header_.unit[vx_column];
      if (unit.empty() != first_unit.empty())
        fail(": of this header and the first, only one has a unit of energy");
      factor_.at(n) /= unit_factor(first_unit, meaning).value_or(1);
    }
    std::vector<std::size_t> free = other_places(header);
    place_of_other_.clear();
    for (const NamedColumn& other : others_) {
      const auto found =
          std::ranges::find(free, other.name, [&](std::size_t place) { return header.labels[place]; });
      if (found == free.end())
        fail(concatenate(": this header lacks the column '", brief(other.name), "' of the first one"));
      place_of_other_.push_back(*found);
      free.erase(found);
    }
  }

  /// Files that are joined end to end have a header each.
  bool follows_as_header(std::string_view line) {
    if (trimmed(line) == trimmed(header_.text)) return true;
    if (!may_be_a_name(line)) return false;
    CsvHeader next = as_header(line, line_number_);
    if (!next.is_complete() || next.names.size() != header_.names.size()) return false;
    for (int column = 0; column < std::ssize(column_names); ++column) {
      if (next.has(column) != header_.has(column))
        fail(concatenate(": this header and the one on line ", header_.line_number, " differ in '",
                         header_.name_of(column), "'"));
    }
    if (next.has_markers != header_.has_markers || next.is_cylindrical != header_.is_cylindrical)
      fail(concatenate(": this header and the one on line ", header_.line_number,
                       " give the particles in other terms"));
    if (next.is_proper() != header_.is_proper())
      fail(concatenate(": of this header and the one on line ", header_.line_number,
                       ", one has v and the other u"));
    if (is_comment(line)) next.delimiter = header_.delimiter;
    follow(next);
    return true;
  }

  Real in_si(std::size_t n) {
    if (factor_.at(n) == 1) return number<Real>(state_.at(n));
    return static_cast<Real>(number<double>(state_.at(n)) * factor_.at(n));
  }

  /// Near the speed of light only u has digits. So where a file has both, and they agree, u is taken.
  void prefer_proper_velocity(Remarks& remarks) {
    const Axes& axes = wanted_.axes;
    const int count = table_.layout.has_normal_velocity ? 3 : 2;
    if (!std::all_of(axes.begin(), axes.begin() + count,
                     [&](int axis) { return first_header_.has(ux_column + axis); }))
      return;
    std::array<std::vector<double>, 3> u;
    for (int n = 0; n < count; ++n) take_from_others(ux_column + axes.at(n), u.at(n), remarks);
    for (std::int64_t i = 0; i < table_.size(); ++i) {
      const auto [vx, vy, vz] =
          coordinate_velocity({u[0][i], u[1][i], count == 3 ? u[2][i] : 0}, wanted_.light_speed);
      // Nested, because libstdc++'s hypot of three loses a NaN among zeros.
      const double gap = std::hypot(std::hypot(vx - table_.vx[i], vy - table_.vy[i]),
                                    count == 3 ? vz - table_.normal_velocity[i] : 0);
      if (gap > 1e-5 * std::hypot(vx, vy, vz) || std::isnan(gap) != !std::isfinite(vx + vy + vz)) {
        reject(reader_->name(), ": in row ", i + 1,
               ", u is not gamma v; remove or rename the columns of one of them");
      }
    }
    table_.vx.assign(u[0].begin(), u[0].end());
    table_.vy.assign(u[1].begin(), u[1].end());
    table_.normal_velocity = std::move(u[2]);
    table_.layout.is_proper = true;
  }

  /// Makes numbers of a column. One that is something else stays as it is, if the push can do without it.
  bool take_from_others(int column, std::vector<double>& values, Remarks& remarks) {
    if (!first_header_.has(column)) return false;
    const std::string& name = first_header_.labels[first_header_.place.at(column)];
    if (name == "Z" && !first_header_.coordinates().has_velocity[2])
      return false;  // as likely a charge number
    const auto other = std::ranges::find(others_, name, &NamedColumn::name);
    const std::optional<long double> factor =
        unit_factor(first_header_.unit.at(column), first_header_.meaning_of(column));
    std::string trouble =
        factor ? "" : concatenate("its unit '", first_header_.unit.at(column), "' is not known");
    for (std::int64_t i = 0; i < other->cells.size() && trouble.empty(); ++i) {
      const std::string_view text = trimmed(other->cells[i]);
      const bool has_wrong_mark = mark_ == DecimalMark::comma
                                      ? text.find('.') != std::string_view::npos
                                      : text.find(',') != std::string_view::npos &&
                                            (mark_ == DecimalMark::point || may_group_thousands(text));
      const std::optional<double> value = parse_number<double>(text);
      if (!value || has_wrong_mark) trouble = concatenate('\'', brief(text), "' is not a number");
      values.push_back(static_cast<double>(value.value_or(0) * factor.value_or(1)));
    }
    if (trouble.empty()) {
      others_.erase(other);
      return true;
    }
    if (wanted_.in_space || column >= ux_column)
      reject(reader_->name(), ": the push needs column '", name, "', but ", trouble);
    values = {};
    remarks.warnings.push_back(
        concatenate(reader_->name(), ": column '", name, "' is copied, but not used: ", trouble));
    return false;
  }

  static TextColumn with_decimal_points(const TextColumn& cells) {
    TextColumn changed;
    for (std::int64_t i = 0; i < cells.size(); ++i) {
      std::string text(cells[i]);
      if (parse_number<double>(text)) std::ranges::replace(text, ',', '.');
      changed.push_back(text);
    }
    return changed;
  }

  [[nodiscard]] std::string where(int column) const {
    return concatenate(reader_->name(), ", line ", line_number_, ", column '", header_.name_of(column),
                       "': '", brief(cell(column)), '\'');
  }

  [[noreturn]] void fail(const std::string& what) const {
    reject(reader_->name(), ", line ", line_number_, what);
  }

  /// A row can begin with # too: with a spreadsheet's #N/A, or with a label.
  bool may_be_a_row(std::string_view line) {
    if (!split_cells(line, header_.delimiter, cells_) || cells_.size() < header_.names.size()) return false;
    if (!parse_number<double>(cell(state_[2])) && !parse_number<double>(cell(state_[3]))) return false;
    const std::string_view first = cells_[0];
    if (std::ranges::count(place_of_other_, 0) == 0)
      return first.size() > 1 &&
             (std::isupper(static_cast<unsigned char>(first[1])) != 0 || first.starts_with("###"));
    if (cells_.size() > header_.names.size()) return false;
    fail(
        ": this may be a comment, or a row whose first value begins like one; quote that value, or remove "
        "the line");
  }

  /// A quoted cell can run over several lines.
  void split(std::string_view line) {
    if (split_cells(line, header_.delimiter, cells_, &whole_cells_)) return;
    joined_ = line;
    do {
      const auto more = reader_->next_line();
      if (!more || joined_.size() > max_line_bytes) fail(": a quote is never closed");
      joined_.append(reader_->last_line_end()).append(*more);
    } while (!split_cells(joined_, header_.delimiter, cells_, &whole_cells_));
  }

  template <class T>
  T number(int column) {
    const std::optional<T> value = parse_number<T>(cell(column));
    if (!value)
      reject(where(column),
             cell(column).empty() ? " is empty; write nan for a missing value" : " is not a number");
    check_decimal_mark(column);
    return *value;
  }

  /// One file has one decimal mark. Where both occur, one of them groups thousands.
  void check_decimal_mark(int column) {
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
      table_.layout.has_signed_ids = table_.layout.has_signed_ids || value < 0;
      bits = static_cast<std::uint64_t>(value);
    }
    if (has_huge_ids_ && table_.layout.has_signed_ids)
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
  CsvHeader first_header_;
  CsvHeader header_;
  Wanted wanted_;
  std::array<int, 4> state_;  // the columns of the table's x, y, vx and vy
  std::array<long double, 4> factor_{};
  DecimalMark mark_;
  std::int64_t lines_passed_;
  ParticleTable<Real> table_;
  std::vector<NamedColumn> others_;
  std::vector<std::size_t> place_of_other_;
  std::vector<std::string_view> cells_;
  std::vector<std::string_view> whole_cells_;
  std::string joined_;
  std::string buffer_;
  std::string doubtful_comma_;
  std::int64_t line_number_ = 0;
  bool has_huge_ids_ = false;
};

}  // namespace

CsvFile::CsvFile(const std::string& path) : reader_(path), header_(read_header(reader_, first_row_)) {}

template <class Real>
CsvContent<Real> CsvFile::read(const Wanted& wanted, DecimalMark mark, Remarks& remarks) {
  RowReader<Real> rows(reader_, header_,
                       header_.has_markers ? Wanted{axes_of(Plane::xy), true, HUGE_VAL} : wanted, mark);
  for (std::optional<std::string_view> line = first_row_; line; line = reader_.next_line()) rows.read(*line);
  CsvContent<Real> content = rows.finish(remarks);
  if (header_.has_markers) take_markers(content.table, header_, wanted.axes, reader_.name(), remarks);
  return content;
}

template CsvContent<float> CsvFile::read(const Wanted&, DecimalMark, Remarks&);
template CsvContent<double> CsvFile::read(const Wanted&, DecimalMark, Remarks&);

}  // namespace gyropush::io
