// The little of HDF5 that openPMD needs. Errors name the file and the object.
#pragma once

#include <hdf5.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace gyropush::io {

/// A file, group or dataset.
class Node {
 public:
  /// Failures in a file that is read are InvalidInput; those in one that is written are not.
  static Node open_file(const std::string& path);
  static Node create_file(const std::string& path, const std::string& name);

  /// A file that has no place on a disk. Its image is its bytes, which can be opened again.
  static Node create_in_memory();
  static Node open_image(std::string image);
  [[nodiscard]] std::string image() const;
  /// Writes out a created file, of which no other node may be left.
  void close();

  [[noreturn]] void fail(const std::string& what) const;

  [[nodiscard]] bool is_dataset() const;
  [[nodiscard]] bool has(const std::string& child) const;
  [[nodiscard]] Node operator[](const std::string& name) const;
  [[nodiscard]] std::vector<std::string> children() const;

  [[nodiscard]] bool has_attribute(const std::string& name) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& attribute) const;
  [[nodiscard]] std::vector<std::string> texts(const std::string& attribute) const;
  /// With no fallback the attribute is required.
  [[nodiscard]] double number(const std::string& attribute, std::optional<double> fallback = {}) const;
  [[nodiscard]] std::string text(const std::string& attribute,
                                 const std::optional<std::string>& fallback = {}) const;

  /// A dataset with a null dataspace has the shape {0}.
  [[nodiscard]] std::vector<std::int64_t> shape() const;
  [[nodiscard]] bool holds_numbers() const;
  [[nodiscard]] bool holds_single_precision() const;
  [[nodiscard]] bool holds_texts() const;
  [[nodiscard]] bool holds_integers() const;
  [[nodiscard]] bool holds_signed_integers() const;
  /// Whole rows of the first axis, from row `first` on, converted to T.
  template <class T>
  void read(std::int64_t first, std::span<T> values) const;

  [[nodiscard]] std::vector<std::string> read_texts(std::int64_t first, std::int64_t count) const;

  /// With all that is in it, from any file.
  [[nodiscard]] Node add_copy(const std::string& name, const Node& original) const;
  [[nodiscard]] Node add_texts(const std::string& name, const std::vector<std::string>& texts) const;
  [[nodiscard]] Node add_group(const std::string& name) const;
  template <class T>
  [[nodiscard]] Node add_dataset(const std::string& name, const std::vector<std::int64_t>& shape) const;
  template <class T>
  void write(std::int64_t first, std::span<const T> values) const;

  /// These replace an attribute that is there already.
  void set(const std::string& attribute, double value) const;
  void set(const std::string& attribute, std::uint32_t value) const;
  void set(const std::string& attribute, const std::vector<double>& values) const;
  void set(const std::string& attribute, const std::vector<std::uint64_t>& values) const;
  void set(const std::string& attribute, const std::string& value) const;
  void set(const std::string& attribute, const std::vector<std::string>& values) const;

 private:
  using Handle = std::shared_ptr<const hid_t>;

  Node(std::string file, std::string path, bool is_output)
      : file_(std::move(file)), path_(std::move(path)), is_output_(is_output) {}

  void check(std::int64_t result, const std::string& doing) const;
  [[nodiscard]] Handle own(hid_t id, const std::string& doing) const;
  [[nodiscard]] Handle access_in_memory() const;
  [[nodiscard]] Handle type() const;
  [[nodiscard]] Node child(const std::string& name) const;
  [[nodiscard]] Handle open_attribute(const std::string& name, std::size_t& count) const;
  void set(const std::string& attribute, hid_t type, std::optional<hsize_t> count, const void* data) const;
  void set_texts(const std::string& attribute, const std::vector<std::string>& values, bool as_list) const;

  /// The spaces in memory and in the file of `count` values from row `first` on.
  [[nodiscard]] std::pair<Handle, Handle> select(std::int64_t first, std::size_t count) const;

  Handle handle_;
  std::string file_;
  std::string path_;
  bool is_output_;
};

}  // namespace gyropush::io
