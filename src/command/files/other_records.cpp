// The other records of an openPMD species.
#include <fmt/format.h>

#include <algorithm>

#include "command/files/openpmd.hpp"
#include "command/files/other_columns.hpp"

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
TextColumn stored_cells(const Node& dataset, std::int64_t first, std::int64_t count) {
  std::vector<T> values(count);
  dataset.read<T>(first, values);
  TextColumn cells;
  for (const T value : values) cells.push_back(fmt::format("{}", value));
  return cells;
}

class OtherRecords final : public OtherColumns {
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
      }
    }
  }

  [[nodiscard]] bool is_empty() const override { return records_.empty(); }
  [[nodiscard]] std::vector<std::string> names() const override { return names_of(columns_); }
  [[nodiscard]] std::vector<std::string> misfits() const override { return names_of(misfits_); }

  [[nodiscard]] TextColumn cells(std::size_t column, std::int64_t first, std::int64_t count) const override {
    const Node& node = columns_[column].node;
    const double unit = node.number("unitSI", 1);
    TextColumn found;
    if (node.is_dataset() && node.holds_texts()) {
      for (const std::string& text : node.read_texts(first, count)) found.push_back(text);
    } else if (node.is_dataset() && unit == 1 && node.holds_integers()) {
      found = node.holds_signed_integers() ? stored_cells<std::int64_t>(node, first, count)
                                           : stored_cells<std::uint64_t>(node, first, count);
    } else {
      for (const double value : stored_values(node, first, count))
        found.push_back(fmt::format("{}", value * unit));
    }
    return found;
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
  std::vector<NamedRecord> misfits_;
};

}  // namespace

std::shared_ptr<const OtherColumns> keep_records(std::vector<NamedRecord> records, std::int64_t count) {
  return std::make_shared<OtherRecords>(std::move(records), count);
}

}  // namespace gyropush::io
