// The other records of an openPMD species.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "files/csv_cells.hpp"
#include "files/openpmd.hpp"
#include "files/other_columns.hpp"

namespace gyropush::io {
namespace {

bool is_constant(const Node& node) { return !node.is_dataset() && node.has_attribute("value"); }

/// The components of a record, with their names as columns.
std::vector<NamedRecord> components_of(const NamedRecord& record) {
  if (record.node.is_dataset() || is_constant(record.node))
    return {{record.node.exact_text(column_attribute, record.name), record.node, record.spelling}};
  std::vector<NamedRecord> components;
  for (const std::string& name : record.node.children())
    components.push_back({record.name + '_' + name, record.node[name]});
  return components;
}

template <class T>
std::vector<T> stored_integers(const Node& dataset, std::int64_t first, std::int64_t count) {
  std::vector<T> values(count);
  dataset.read<T>(first, values);
  return values;
}

/// Numbers are in SI.
ColumnValues values_in(const Node& node, std::int64_t first, std::int64_t count) {
  const double unit = node.number("unitSI", 1);
  if (node.is_dataset() && node.holds_texts()) return node.read_texts(first, count);
  if (node.is_dataset() && unit == 1 && node.holds_integers()) {
    if (node.holds_signed_integers()) return stored_integers<std::int64_t>(node, first, count);
    return stored_integers<std::uint64_t>(node, first, count);
  }
  std::vector<double> values = stored_values(node, first, count);
  for (double& value : values) value *= unit;
  return values;
}

/// It does not once another program has changed the number.
template <class T>
bool spells(std::string_view text, const T& value) {
  if constexpr (std::is_same_v<T, std::string>) {
    return false;
  } else {
    const auto number = static_cast<double>(value);
    const double spelt = parse_number<double>(trimmed(text)).value_or(std::nan(""));
    return spelt == number || (std::isnan(spelt) && std::isnan(number));
  }
}

void set_length_of_constants(const Hdf5Node& node, std::int64_t count) {
  if (node.is_dataset()) return;
  if (node.has_attribute("value")) node.set("shape", std::vector{static_cast<std::uint64_t>(count)});
  for (const std::string& child : node.children()) set_length_of_constants(node[child], count);
}

class OtherRecords final : public ReadColumns {
 public:
  OtherRecords(std::vector<NamedRecord> records, std::int64_t count)
      : records_(std::move(records)), count_(count) {
    std::ranges::stable_sort(records_, {}, [](const NamedRecord& record) {
      return record.node.number(column_place_attribute, -1);
    });
    for (const NamedRecord& record : records_) {
      for (const NamedRecord& component : components_of(record)) {
        const Node& node = component.node;
        const bool fits = node.is_dataset() ? node.shape() == std::vector{count} &&
                                                  (node.holds_numbers() || node.holds_texts())
                                            : is_constant(node);
        (fits ? columns_ : misfits_).push_back(component);
        if (fits) record_of_column_.push_back(&record - records_.data());
      }
    }
  }

  [[nodiscard]] bool is_empty() const override { return records_.empty(); }
  [[nodiscard]] std::vector<std::string> names() const override { return names_of(columns_); }
  [[nodiscard]] std::vector<std::string> misfits() const override { return names_of(misfits_); }

  [[nodiscard]] TextColumn cells(std::size_t column, std::int64_t first, std::int64_t count) const override {
    TextColumn found;
    const std::optional<Node>& spelling = columns_[column].spelling;
    const bool is_spelt = spelling && spelling->is_dataset() && spelling->holds_texts() &&
                          spelling->shape() == std::vector{count_};
    const std::vector<std::string> texts =
        is_spelt ? spelling->read_texts(first, count) : std::vector<std::string>{};
    std::visit(
        [&](const auto& values) {
          for (std::int64_t i = 0; i < count; ++i)
            found.push_back(is_spelt && spells(texts[i], values[i]) ? texts[i]
                                                                    : fmt::format("{}", values[i]));
        },
        values_in(columns_[column].node, first, count));
    return found;
  }

  [[nodiscard]] ColumnValues values(std::size_t column) const override {
    return values_in(columns_[column].node, 0, count_);
  }

  [[nodiscard]] std::shared_ptr<const ReadColumns> without(std::vector<bool>& is_left_out) const override {
    std::vector<bool> is_record_left_out(records_.size());
    for (std::size_t n = 0; n < columns_.size(); ++n) {
      if (is_left_out.at(n)) is_record_left_out[record_of_column_[n]] = true;
    }
    for (std::size_t n = 0; n < columns_.size(); ++n)
      is_left_out[n] = is_record_left_out[record_of_column_[n]];
    std::vector<NamedRecord> kept;
    for (std::size_t n = 0; n < records_.size(); ++n) {
      if (!is_record_left_out[n]) kept.push_back(records_[n]);
    }
    return keep_records(std::move(kept), count_);
  }

  [[nodiscard]] SavedColumns saved() const override {
    if (records_.empty()) return {};
    const Hdf5Node file = Hdf5Node::create_in_memory();
    for (std::size_t n = 0; n < records_.size(); ++n) copy_record(records_[n], std::to_string(n), file, file);
    return {.record_names = names_of(records_), .records = file.image(), .count = count_};
  }

  void add_records(const Hdf5Node& iteration, const Hdf5Node& species) const override {
    for (const NamedRecord& record : records_) {
      const bool is_text = record.node.is_dataset() && record.node.holds_texts();
      const Hdf5Node parent = is_text ? group_beside_particles(iteration, text_group) : species;
      const std::string name = free_record_name(parent, record.name);
      copy_record(record, name, parent, iteration);
      set_length_of_constants(parent[name], count_);
      if (record.node.has_attribute(column_place_attribute))
        parent[name].set(column_place_attribute, static_cast<std::uint32_t>(&record - records_.data()));
    }
  }

 private:
  static void copy_record(const NamedRecord& record, const std::string& name, const Hdf5Node& parent,
                          const Hdf5Node& iteration) {
    record.node.copy_to(parent, name);
    if (record.spelling) record.spelling->copy_to(group_beside_particles(iteration, spelling_group), name);
  }

  static std::vector<std::string> names_of(const std::vector<NamedRecord>& records) {
    std::vector<std::string> names(records.size());
    std::ranges::transform(records, names.begin(), &NamedRecord::name);
    return names;
  }

  std::vector<NamedRecord> records_;
  std::int64_t count_;
  std::vector<NamedRecord> columns_;
  std::vector<std::size_t> record_of_column_;
  std::vector<NamedRecord> misfits_;
};

}  // namespace

std::optional<Node> spelling_of(const Node& iteration, const std::string& record) {
  const bool has_one = iteration.has(spelling_group) && iteration[spelling_group].has(record);
  return has_one ? std::optional(iteration[spelling_group][record]) : std::nullopt;
}

std::shared_ptr<const ReadColumns> keep_records(std::vector<NamedRecord> records, std::int64_t count) {
  return std::make_shared<OtherRecords>(std::move(records), count);
}

}  // namespace gyropush::io
