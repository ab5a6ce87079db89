// The other records of an openPMD species.
#include <fmt/format.h>

#include <algorithm>

#include "files/openpmd.hpp"
#include "files/other_columns.hpp"

namespace gyropush::io {
namespace {

bool is_constant(const Node& node) { return !node.is_dataset() && node.has_attribute("value"); }

/// The components of a record, with their names as columns.
std::vector<NamedRecord> components_of(const NamedRecord& record) {
  if (record.node.is_dataset() || is_constant(record.node))
    return {{record.node.text(column_attribute, record.name), record.node}};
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

class OtherRecords final : public ReadColumns {
 public:
  OtherRecords(std::vector<NamedRecord> records, std::int64_t count)
      : records_(std::move(records)), count_(count) {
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
    std::visit(
        [&](const auto& values) {
          for (const auto& value : values) found.push_back(fmt::format("{}", value));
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
    const Node file = Node::create_in_memory();
    for (std::size_t n = 0; n < records_.size(); ++n)
      (void)file.add_copy(std::to_string(n), records_[n].node);
    return {.record_names = names_of(records_), .records = file.image(), .count = count_};
  }

  void add_records(const Node& iteration, const Node& species) const override {
    for (const NamedRecord& record : records_) {
      const bool is_text = record.node.is_dataset() && record.node.holds_texts();
      const Node parent = is_text ? text_columns_of(iteration) : species;
      const std::string name = free_record_name(parent, record.name);
      for (const NamedRecord& component : components_of({name, parent.add_copy(name, record.node)})) {
        if (is_constant(component.node))
          component.node.set("shape", std::vector{static_cast<std::uint64_t>(count_)});
      }
    }
  }

 private:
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

std::shared_ptr<const ReadColumns> keep_records(std::vector<NamedRecord> records, std::int64_t count) {
  return std::make_shared<OtherRecords>(std::move(records), count);
}

}  // namespace gyropush::io
