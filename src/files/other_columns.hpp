// What a file says of its particles that a push neither needs nor changes. It goes to the output as it came.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "files/hdf5.hpp"
#include "files/words.hpp"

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

struct NamedColumn {
  std::string name;
  TextColumn cells;
};

using ColumnValues = std::variant<std::vector<std::int64_t>, std::vector<std::uint64_t>, std::vector<double>,
                                  std::vector<std::string>>;

/// Other columns as plain data, which need no file.
struct SavedColumns {
  std::vector<NamedColumn> texts{};
  std::vector<std::string> record_names{};
  std::string records{};  ///< The bytes of an HDF5 file, which has them by their numbers.
  std::int64_t count = 0;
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
  virtual void add_records(const Hdf5Node& iteration, const Hdf5Node& species) const = 0;
};

/// Those that came from a file.
class ReadColumns : public OtherColumns {
 public:
  /// As numbers, if they all are.
  [[nodiscard]] virtual ColumnValues values(std::size_t column) const = 0;
  /// Leaves out the marked columns, and marks any others that go with them, as the components of a record do.
  [[nodiscard]] virtual std::shared_ptr<const ReadColumns> without(std::vector<bool>& is_left_out) const = 0;
  [[nodiscard]] virtual SavedColumns saved() const = 0;
};

std::shared_ptr<const ReadColumns> restore_columns(SavedColumns saved);

using NamedValues = std::pair<std::string, ColumnValues>;

/// Columns of a file, which may be null, and then some that the caller has made.
std::shared_ptr<const OtherColumns> with_values(std::shared_ptr<const OtherColumns> first,
                                                std::vector<NamedValues> more);
std::shared_ptr<const ReadColumns> keep_columns(std::vector<NamedColumn> columns);

/// Takes what an earlier run derived out of the columns of its output: a push would make it untrue. Returns
/// the particles' times, if they are among it.
std::optional<std::vector<double>> take_derived(std::vector<NamedColumn>& columns);

struct NamedRecord {
  std::string name;
  Node node;
  /// The text of a CSV column that its numbers would not give back, such as 1.50 or an empty cell.
  std::optional<Node> spelling{};
};
/// Of the record with this name, if the iteration has one.
std::optional<Node> spelling_of(const Node& iteration, const std::string& record);

/// They stay in their file until they are written. `count` is the number of particles.
std::shared_ptr<const ReadColumns> keep_records(std::vector<NamedRecord> records, std::int64_t count);

}  // namespace gyropush::io
