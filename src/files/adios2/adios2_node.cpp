#include "files/adios2/adios2_node.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <mutex>
#include <numeric>

#include "files/adios2/reader_process.hpp"
#include "files/hdf5.hpp"
#include "files/words.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::io {
namespace {

struct Adios2Object {
  std::map<std::string, Adios2Object> children;
  std::map<std::string, adios::Attribute> attributes;
  std::optional<adios::Variable> variable;

  Adios2Object& at_path(const std::filesystem::path& path) {
    Adios2Object* object = this;
    for (const std::filesystem::path& name : path.relative_path()) object = &object->children[name];
    return *object;
  }
};

struct Adios2File {
  std::string name;
  std::string absolute_path;
  std::filesystem::file_time_type written;
  Adios2Object root;
};

class Adios2Node final : public NodeSource {
 public:
  Adios2Node(std::shared_ptr<const Adios2File> file, const Adios2Object& object, std::string path)
      : file_(std::move(file)), object_(&object), path_(std::move(path)) {}

  [[nodiscard]] std::string place() const override {
    return file_->name + (path_.empty() ? "" : ", ") + path_;
  }
  [[nodiscard]] bool is_dataset() const override { return object_->variable.has_value(); }
  [[nodiscard]] bool has(const std::string& child) const override {
    return object_->children.contains(child);
  }

  [[nodiscard]] std::shared_ptr<const NodeSource> open(const std::string& child) const override {
    return std::make_shared<Adios2Node>(file_, object_->children.at(child), path_ + '/' + child);
  }

  [[nodiscard]] std::vector<std::string> children() const override {
    std::vector<std::string> names(object_->children.size());
    std::ranges::transform(object_->children, names.begin(), [](const auto& entry) { return entry.first; });
    return names;
  }

  [[nodiscard]] bool has_attribute(const std::string& name) const override {
    return object_->attributes.contains(name);
  }

  [[nodiscard]] std::vector<double> numbers(const std::string& attribute) const override {
    adios::Attribute found = object_->attributes.at(attribute);
    if (found.numbers.empty()) detail::reject(place(), ": cannot read ", attribute, " as numbers");
    convert_numbers(found.numbers, found.type, value_type_of<double>());
    std::vector<double> values(found.numbers.size() / sizeof(double));
    std::memcpy(values.data(), found.numbers.data(), found.numbers.size());
    return values;
  }

  [[nodiscard]] std::vector<std::string> texts(const std::string& attribute) const override {
    const std::vector<std::string>& found = object_->attributes.at(attribute).texts;
    if (found.empty()) detail::reject(place(), ": cannot read ", attribute, " as text");
    return found;
  }

  [[nodiscard]] std::vector<std::int64_t> shape() const override {
    return {variable().shape.begin(), variable().shape.end()};
  }
  [[nodiscard]] ValueType value_type() const override { return variable().type; }

  void read(std::int64_t first, std::size_t count, ValueType type, void* values) const override {
    auto* next = static_cast<char*>(values);
    read_in_pieces(first, count / row_length(), [&](std::uint64_t /*row*/, std::string piece) {
      convert_numbers(piece, value_type(), type);
      next = std::ranges::copy(piece, next).out;
    });
  }

  [[nodiscard]] std::vector<std::string> read_texts(std::int64_t /*first*/,
                                                    std::int64_t /*count*/) const override {
    detail::reject(place(), ": ADIOS2 has no arrays of text");
  }

  void copy_to(const Hdf5Node& parent, const std::string& name) const override {
    const Hdf5Node copy =
        is_dataset() ? parent.add_dataset(name, value_type(), shape()) : parent.add_group(name);
    for (const auto& [key, attribute] : object_->attributes) copy_attribute(key, attribute, copy);
    if (!is_dataset()) {
      for (const std::string& child : children()) open(child)->copy_to(copy, child);
      return;
    }
    if (row_length() == 0) return;
    read_in_pieces(0, variable().shape[0], [&](std::uint64_t row, const std::string& piece) {
      copy.write(static_cast<std::int64_t>(row), piece.size() / value_type().bytes, value_type(),
                 piece.data());
    });
  }

 private:
  static void copy_attribute(const std::string& name, const adios::Attribute& attribute, const Hdf5Node& to) {
    if (!attribute.texts.empty()) {
      attribute.is_scalar ? to.set(name, attribute.texts[0]) : to.set(name, attribute.texts);
    } else if (!attribute.numbers.empty()) {
      const std::optional<hsize_t> count = attribute.numbers.size() / attribute.type.bytes;
      to.set(name, attribute.type, attribute.is_scalar ? std::nullopt : count, attribute.numbers.data());
    }
  }

  [[nodiscard]] const adios::Variable& variable() const {
    const std::optional<adios::Variable>& found = object_->variable;
    if (!found) detail::reject(place(), ": it is no dataset");
    if (!found->fault.empty()) detail::reject(place(), ": ", found->fault);
    return *found;
  }

  [[nodiscard]] std::uint64_t row_length() const {
    const std::vector<std::uint64_t>& lengths = variable().shape;
    return std::accumulate(lengths.begin() + 1, lengths.end(), std::uint64_t{1}, std::multiplies{});
  }

  /// Calls take(row, bytes), for pieces so small that their copies on the way take little memory.
  template <class Take>
  void read_in_pieces(std::uint64_t first, std::uint64_t rows, Take take) const {
    constexpr std::uint64_t piece_bytes = std::uint64_t{1} << 25U;
    const std::uint64_t at_once =
        std::max<std::uint64_t>(1, piece_bytes / (row_length() * value_type().bytes));
    for (std::uint64_t done = 0; done < rows; done += at_once) {
      take(first + done,
           adios::ask_reader({file_->absolute_path, variable(), first + done, std::min(at_once, rows - done)},
                             place()));
    }
  }

  std::shared_ptr<const Adios2File> file_;
  const Adios2Object* object_;
  std::string path_;
};

/// Of any of its parts.
std::filesystem::file_time_type last_change(const std::string& path) {
  std::error_code ignored;
  std::filesystem::file_time_type last = std::filesystem::last_write_time(path, ignored);
  for (const auto& part : std::filesystem::directory_iterator(path, ignored))
    last = std::max(last, part.last_write_time(ignored));
  return last;
}

}  // namespace

Node open_adios2(const std::string& path) {
  // A series in one file is opened anew for each frame, and its contents grow with their number.
  static std::shared_ptr<const Adios2File> latest;
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  if (access(path.c_str(), R_OK) != 0) detail::reject("cannot read ", path, ": ", last_error());
  if (std::filesystem::is_directory(path) && !std::filesystem::exists(path + "/md.idx"))
    detail::reject(path, ": it is no whole ADIOS2 file, because its md.idx is missing");
  Adios2File file{path, std::filesystem::canonical(path), last_change(path), {}};
  if (!latest || latest->name != path || latest->absolute_path != file.absolute_path ||
      latest->written != file.written) {
    auto contents = adios::decode<adios::Contents>(adios::ask_reader({file.absolute_path}, path));
    for (auto& [name, variable] : contents.variables) file.root.at_path(name).variable = std::move(variable);
    for (auto& [name, attribute] : contents.attributes) {
      const std::filesystem::path whole = name;
      file.root.at_path(whole.parent_path()).attributes[whole.filename()] = std::move(attribute);
    }
    latest = std::make_shared<const Adios2File>(std::move(file));
  }
  return Node(std::make_shared<Adios2Node>(latest, latest->root, ""));
}

}  // namespace gyropush::io
