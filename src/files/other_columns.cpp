// The other columns of a CSV file, and those that a caller adds.
#include "files/other_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <optional>

#include "files/csv_cells.hpp"
#include "files/openpmd.hpp"
#include "files/particle_table.hpp"

namespace gyropush::io {
namespace {

/// All of the cells as numbers of this type, if they are that. Digits after a leading zero are a label.
template <class T>
std::optional<std::vector<T>> as_numbers(const TextColumn& cells) {
  std::vector<T> values(cells.size());
  for (std::int64_t i = 0; i < cells.size(); ++i) {
    const std::string_view cell = trimmed(cells[i]);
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

std::vector<std::string> texts_of(const TextColumn& cells) {
  std::vector<std::string> texts(cells.size());
  for (std::int64_t i = 0; i < cells.size(); ++i) texts[i] = cells[i];
  return texts;
}

ColumnValues values_of(const TextColumn& cells) {
  if (auto whole = as_numbers<std::int64_t>(cells)) return std::move(*whole);
  if (auto large = as_numbers<std::uint64_t>(cells)) return std::move(*large);
  if (auto real = as_numbers<double>(cells)) return std::move(*real);
  return texts_of(cells);
}

/// Whether the numbers of a column, when they are printed, give its cells.
template <class T>
bool prints_as(const std::vector<T>& values, const TextColumn& cells) {
  for (std::int64_t i = 0; i < cells.size(); ++i) {
    if (fmt::format("{}", values[i]) != cells[i]) return false;
  }
  return true;
}

/// `place` is the column's among the others. `cells` is its text, if it has one.
void add_record(const std::string& name, std::size_t place, const ColumnValues& column,
                const TextColumn* cells, const Hdf5Node& iteration, const Hdf5Node& species) {
  const Hdf5Node added = std::visit(
      [&]<class T>(const std::vector<T>& values) {
        if constexpr (std::is_same_v<T, std::string>) {
          const Hdf5Node group = group_beside_particles(iteration, text_group);
          return group.add_texts(free_record_name(group, name), values);
        } else {
          const std::string free = free_record_name(species, name);
          const Hdf5Node record = species.add_dataset<T>(free, {std::ssize(values)});
          record.write<T>(0, values);
          if (cells != nullptr && !prints_as(values, *cells))
            (void)group_beside_particles(iteration, spelling_group).add_texts(free, texts_of(*cells));
          return as_particle_record(with_unit(record), {}, 0);
        }
      },
      column);
  added.set(column_attribute, name);
  added.set(column_place_attribute, static_cast<std::uint32_t>(place));
}

class CsvColumns final : public ReadColumns {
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

  void add_records(const Hdf5Node& iteration, const Hdf5Node& species) const override {
    for (std::size_t n = 0; n < columns_.size(); ++n)
      add_record(columns_[n].name, n, values_of(columns_[n].cells), &columns_[n].cells, iteration, species);
  }

  [[nodiscard]] ColumnValues values(std::size_t column) const override {
    return values_of(columns_[column].cells);
  }

  [[nodiscard]] std::shared_ptr<const ReadColumns> without(std::vector<bool>& is_left_out) const override {
    std::vector<NamedColumn> kept;
    for (std::size_t n = 0; n < columns_.size(); ++n) {
      if (!is_left_out.at(n)) kept.push_back(columns_[n]);
    }
    return keep_columns(std::move(kept));
  }

  [[nodiscard]] SavedColumns saved() const override { return {.texts = columns_}; }

 private:
  std::vector<NamedColumn> columns_;
};

class JoinedColumns final : public OtherColumns {
 public:
  JoinedColumns(std::shared_ptr<const OtherColumns> first, std::vector<NamedValues> more)
      : first_(first ? std::move(first) : keep_columns({})),
        first_count_(first_->names().size()),
        more_(std::move(more)) {}

  [[nodiscard]] bool is_empty() const override { return first_->is_empty() && more_.empty(); }
  [[nodiscard]] std::vector<std::string> misfits() const override { return first_->misfits(); }

  [[nodiscard]] std::vector<std::string> names() const override {
    std::vector<std::string> all = first_->names();
    std::ranges::transform(more_, std::back_inserter(all), &NamedValues::first);
    return all;
  }

  [[nodiscard]] TextColumn cells(std::size_t column, std::int64_t first, std::int64_t count) const override {
    if (column < first_count_) return first_->cells(column, first, count);
    TextColumn part;
    std::visit(
        [&](const auto& values) {
          for (std::int64_t i = first; i < first + count; ++i) part.push_back(fmt::format("{}", values[i]));
        },
        more_[column - first_count_].second);
    return part;
  }

  void add_records(const Hdf5Node& iteration, const Hdf5Node& species) const override {
    first_->add_records(iteration, species);
    for (std::size_t n = 0; n < more_.size(); ++n)
      add_record(more_[n].first, first_count_ + n, more_[n].second, nullptr, iteration, species);
  }

 private:
  std::shared_ptr<const OtherColumns> first_;
  std::size_t first_count_;
  std::vector<NamedValues> more_;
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

std::shared_ptr<const OtherColumns> with_values(std::shared_ptr<const OtherColumns> first,
                                                std::vector<NamedValues> more) {
  return std::make_shared<JoinedColumns>(std::move(first), std::move(more));
}

std::shared_ptr<const ReadColumns> restore_columns(SavedColumns saved) {
  if (saved.record_names.empty()) return keep_columns(std::move(saved.texts));
  const Node file = Hdf5Node::open_image(saved.records).for_reading();
  std::vector<NamedRecord> records;
  records.reserve(saved.record_names.size());
  for (const std::string& name : saved.record_names) {
    const std::string number = std::to_string(records.size());
    records.push_back({name, file[number], spelling_of(file, number)});
  }
  return keep_records(std::move(records), saved.count);
}

std::shared_ptr<const ReadColumns> keep_columns(std::vector<NamedColumn> columns) {
  return std::make_shared<CsvColumns>(std::move(columns));
}

}  // namespace gyropush::io
