// What a file says of its particles that a push neither needs nor changes. It goes to the output as it came.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "command/files/hdf5.hpp"
#include "command/files/words.hpp"

namespace gyropush::io {

class TextColumn {
 public:
  void push_back(std::string_view cell) { ends_.push_back(bytes_.append(cell).size()); }
  [[nodiscard]] std::int64_t size() const { return std::ssize(ends_); }
  [[nodiscard]] std::string_view operator[](std::int64_t i) const {
    const std::size_t start = i > 0 ? ends_[i - 1] : 0;
    return std::string_view(bytes_).substr(start, ends_[i] - start);
  }

 private:
  std::string bytes_;
  std::vector<std::size_t> ends_;
};

class OtherColumns {
 public:
  virtual ~OtherColumns() = default;

  [[nodiscard]] virtual bool is_empty() const = 0;

  /// As CSV has them.
  [[nodiscard]] virtual std::vector<std::string> names() const = 0;
  [[nodiscard]] virtual TextColumn cells(std::size_t column, std::int64_t first,
                                         std::int64_t count) const = 0;
  /// The records that have no place in a table.
  [[nodiscard]] virtual std::vector<std::string> misfits() const { return {}; }

  /// As openPMD has them, after the species' own records.
  virtual void add_records(const Node& iteration, const Node& species) const = 0;
};

struct NamedColumn {
  std::string name;
  TextColumn cells;
};
std::shared_ptr<const OtherColumns> keep_columns(std::vector<NamedColumn> columns);

/// Takes what an earlier run derived out of the columns of its output: a push would make it untrue. Returns
/// the particles' times, if they are among it.
std::optional<std::vector<double>> take_derived(std::vector<NamedColumn>& columns);

struct NamedRecord {
  std::string name;
  Node node;
};
/// They stay in their file until they are written. `count` is the number of particles.
std::shared_ptr<const OtherColumns> keep_records(std::vector<NamedRecord> records, std::int64_t count);

}  // namespace gyropush::io
