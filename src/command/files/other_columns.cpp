// The other columns of a CSV file.
#include "command/files/other_columns.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <optional>

#include "command/files/csv_cells.hpp"
#include "command/files/openpmd.hpp"
#include "command/files/particle_table.hpp"

namespace gyropush::io {
namespace {

/// All of the cells as numbers of this type, if they are that. Digits after a leading zero are a label.
template <class T>
std::optional<std::vector<T>> as_numbers(const TextColumn& cells) {
  std::vector<T> values(cells.size());
  for (std::int64_t i = 0; i < cells.size(); ++i) {
    const std::string_view cell = cells[i];
    if (cell.size() > 1 && cell[0] == '0' && std::isdigit(static_cast<unsigned char>(cell[1])) != 0)
      return std::nullopt;
    if constexpr (std::is_integral_v<T>) {
      const char* const last = std::to_address(cell.end());
      const auto [end, error] = std::from_chars(std::to_address(cell.begin()), last, values[i]);
      if (error != std::errc{} || end != last) return std::nullopt;
    } else {
      const std::optional<T> value = cell.empty() ? std::nan("") : parse_number<T>(cell);
      if (!value || cell.find(',') != std::string_view::npos) return std::nullopt;
      values[i] = *value;
    }
  }
  return values;
}

template <class T>
bool add_as_numbers(const NamedColumn& column, const Node& species) {
  const std::optional<std::vector<T>> values = as_numbers<T>(column.cells);
  if (!values) return false;
  const Node record = species.add_dataset<T>(free_record_name(species, column.name), {std::ssize(*values)});
  record.write<T>(0, *values);
  as_particle_record(with_unit(record), {}, 0).set(column_attribute, column.name);
  return true;
}

class CsvColumns final : public OtherColumns {
 public:
  explicit CsvColumns(std::vector<NamedColumn> columns) : columns_(std::move(columns)) {}

  [[nodiscard]] bool is_empty() const override { return columns_.empty(); }

  [[nodiscard]] std::vector<std::string> names() const override {
    std::vector<std::string> all(columns_.size());
    std::ranges::transform(columns_, all.begin(), &NamedColumn::name);
    return all;
  }

  [[nodiscard]] TextColumn cells(std::size_t column, std::int64_t first, std::int64_t count) const override {
    TextColumn part;
    for (std::int64_t i = first; i < first + count; ++i) part.push_back(columns_[column].cells[i]);
    return part;
  }

  void add_records(const Node& iteration, const Node& species) const override {
    for (const NamedColumn& column : columns_) {
      if (add_as_numbers<std::int64_t>(column, species) || add_as_numbers<std::uint64_t>(column, species) ||
          add_as_numbers<double>(column, species)) {
        continue;
      }
      std::vector<std::string> texts(column.cells.size());
      for (std::int64_t i = 0; i < column.cells.size(); ++i) texts[i] = column.cells[i];
      const Node group = text_columns_of(iteration);
      group.add_texts(free_record_name(group, column.name), texts).set(column_attribute, column.name);
    }
  }

 private:
  std::vector<NamedColumn> columns_;
};

}  // namespace

std::optional<std::vector<double>> take_derived(std::vector<NamedColumn>& columns) {
  const auto find = [&](const std::string& name) {
    return std::ranges::find(columns, name, &NamedColumn::name);
  };
  if (find(moment_name) != columns.end() &&
      find(centre_name + std::string("_x")) != find(centre_name + std::string("_y"))) {
    columns.erase(find(moment_name));
    for (int axis = 0; axis < 3; ++axis) {
      if (const auto centre = find(centre_name + ('_' + letter(axis))); centre != columns.end())
        columns.erase(centre);
    }
  }
  const auto time = find(time_name);
  if (time == columns.end()) return std::nullopt;
  std::optional<std::vector<double>> times = as_numbers<double>(time->cells);
  if (times) columns.erase(time);
  return times;
}

std::shared_ptr<const OtherColumns> keep_columns(std::vector<NamedColumn> columns) {
  return std::make_shared<CsvColumns>(std::move(columns));
}

}  // namespace gyropush::io
