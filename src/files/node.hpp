// A group or a dataset that is being read, whichever library holds it. Errors name the file and the object.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "files/value_type.hpp"

namespace gyropush::io {

class Hdf5Node;

/// What each format provides. Node says what the functions mean.
class NodeSource {
 public:
  virtual ~NodeSource() = default;

  [[nodiscard]] virtual std::string place() const = 0;
  [[nodiscard]] virtual bool is_dataset() const = 0;
  [[nodiscard]] virtual bool has(const std::string& child) const = 0;
  [[nodiscard]] virtual std::shared_ptr<const NodeSource> open(const std::string& child) const = 0;
  [[nodiscard]] virtual std::vector<std::string> children() const = 0;

  [[nodiscard]] virtual bool has_attribute(const std::string& name) const = 0;
  [[nodiscard]] virtual std::vector<double> numbers(const std::string& attribute) const = 0;
  /// With any spaces at their ends.
  [[nodiscard]] virtual std::vector<std::string> texts(const std::string& attribute) const = 0;

  [[nodiscard]] virtual std::vector<std::int64_t> shape() const = 0;
  [[nodiscard]] virtual ValueType value_type() const = 0;
  virtual void read(std::int64_t first, std::size_t count, ValueType type, void* values) const = 0;
  [[nodiscard]] virtual std::vector<std::string> read_texts(std::int64_t first, std::int64_t count) const = 0;
  virtual void copy_to(const Hdf5Node& parent, const std::string& name) const = 0;
};

class Node {
 public:
  explicit Node(std::shared_ptr<const NodeSource> source) : source_(std::move(source)) {}

  [[noreturn]] void fail(const std::string& what) const;

  [[nodiscard]] bool is_dataset() const { return source_->is_dataset(); }
  [[nodiscard]] bool has(const std::string& child) const { return source_->has(child); }
  [[nodiscard]] Node operator[](const std::string& name) const;
  /// In the order of their names.
  [[nodiscard]] std::vector<std::string> children() const { return source_->children(); }

  [[nodiscard]] bool has_attribute(const std::string& name) const { return source_->has_attribute(name); }
  [[nodiscard]] std::vector<double> numbers(const std::string& attribute) const;
  /// Without the spaces that Fortran pads them with.
  [[nodiscard]] std::vector<std::string> texts(const std::string& attribute) const;
  /// With no fallback the attribute is required.
  [[nodiscard]] double number(const std::string& attribute, std::optional<double> fallback = {}) const;
  [[nodiscard]] std::string text(const std::string& attribute,
                                 const std::optional<std::string>& fallback = {}) const;
  /// For a user's own text, whose spaces count.
  [[nodiscard]] std::string exact_text(const std::string& attribute, const std::string& fallback) const;

  /// A dataset with a null dataspace has the shape {0}.
  [[nodiscard]] std::vector<std::int64_t> shape() const { return source_->shape(); }
  [[nodiscard]] bool holds_numbers() const { return holds_integers() || holds(ValueKind::real); }
  [[nodiscard]] bool holds_single_precision() const {
    return holds(ValueKind::real) && source_->value_type().bytes <= sizeof(float);
  }
  [[nodiscard]] bool holds_texts() const { return holds(ValueKind::text); }
  [[nodiscard]] bool holds_integers() const {
    return holds_signed_integers() || holds(ValueKind::unsigned_integer);
  }
  [[nodiscard]] bool holds_signed_integers() const { return holds(ValueKind::signed_integer); }

  /// Whole rows of the first axis, from row `first` on, converted to T.
  template <class T>
  void read(std::int64_t first, std::span<T> values) const {
    if (!values.empty()) source_->read(first, values.size(), value_type_of<T>(), values.data());
  }
  [[nodiscard]] std::vector<std::string> read_texts(std::int64_t first, std::int64_t count) const {
    return count > 0 ? source_->read_texts(first, count) : std::vector<std::string>{};
  }

  /// With all that is in it.
  void copy_to(const Hdf5Node& parent, const std::string& name) const { source_->copy_to(parent, name); }

 private:
  [[nodiscard]] bool holds(ValueKind kind) const { return source_->value_type().kind == kind; }
  void require_attribute(const std::string& name) const;

  std::shared_ptr<const NodeSource> source_;
};

}  // namespace gyropush::io
