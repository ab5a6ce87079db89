// The little of HDF5 that openPMD needs. Errors name the file and the object.
#pragma once

#include <hdf5.h>

#include "files/node.hpp"

namespace gyropush::io {

/// A file, group or dataset.
class Hdf5Node final : public NodeSource {
 public:
  /// Failures in a file that is read are InvalidInput; those in one that is written are not.
  static Hdf5Node open_file(const std::string& path);
  static Hdf5Node create_file(const std::string& path, const std::string& name);

  /// A file that has no place on a disk. Its image is its bytes, which can be opened again.
  static Hdf5Node create_in_memory();
  static Hdf5Node open_image(std::string image);
  [[nodiscard]] std::string image() const;
  /// Writes out a created file, of which no other node may be left.
  void close();

  [[nodiscard]] Node for_reading() const { return Node(std::make_shared<Hdf5Node>(*this)); }
  [[nodiscard]] Hdf5Node operator[](const std::string& name) const;

  [[nodiscard]] std::string place() const override;
  [[nodiscard]] bool is_dataset() const override;
  [[nodiscard]] bool has(const std::string& child) const override;
  [[nodiscard]] std::shared_ptr<const NodeSource> open(const std::string& child) const override;
  [[nodiscard]] std::vector<std::string> children() const override;
  [[nodiscard]] bool has_attribute(const std::string& name) const override;
  [[nodiscard]] std::vector<double> numbers(const std::string& attribute) const override;
  [[nodiscard]] std::vector<std::string> texts(const std::string& attribute) const override;
  [[nodiscard]] std::vector<std::int64_t> shape() const override;
  [[nodiscard]] ValueType value_type() const override;
  void read(std::int64_t first, std::size_t count, ValueType type, void* values) const override;
  [[nodiscard]] std::vector<std::string> read_texts(std::int64_t first, std::int64_t count) const override;
  void copy_to(const Hdf5Node& parent, const std::string& name) const override;

  [[nodiscard]] Hdf5Node add_texts(const std::string& name, const std::vector<std::string>& texts) const;
  [[nodiscard]] Hdf5Node add_group(const std::string& name) const;
  /// One that `may_shrink` can later be cut to fewer rows.
  [[nodiscard]] Hdf5Node add_dataset(const std::string& name, ValueType type,
                                     const std::vector<std::int64_t>& shape, bool may_shrink = false) const;
  template <class T>
  [[nodiscard]] Hdf5Node add_dataset(const std::string& name, const std::vector<std::int64_t>& shape,
                                     bool may_shrink = false) const {
    return add_dataset(name, value_type_of<T>(), shape, may_shrink);
  }
  /// For a dataset of one dimension.
  void shrink(std::int64_t rows) const;

  /// Whole rows of the first axis, from row `first` on.
  void write(std::int64_t first, std::size_t count, ValueType type, const void* values) const;
  template <class T>
  void write(std::int64_t first, std::span<const T> values) const {
    write(first, values.size(), value_type_of<T>(), values.data());
  }

  /// These replace an attribute that is there already.
  void set(const std::string& attribute, double value) const;
  void set(const std::string& attribute, std::uint32_t value) const;
  void set(const std::string& attribute, const std::vector<double>& values) const;
  void set(const std::string& attribute, const std::vector<std::uint64_t>& values) const;
  void set(const std::string& attribute, const std::string& value) const;
  void set(const std::string& attribute, const std::vector<std::string>& values) const;
  /// With no count it is a scalar.
  void set(const std::string& attribute, ValueType type, std::optional<hsize_t> count,
           const void* data) const;

 private:
  using Handle = std::shared_ptr<const hid_t>;

  Hdf5Node(std::string file, std::string path, bool is_output)
      : file_(std::move(file)), path_(std::move(path)), is_output_(is_output) {}

  [[noreturn]] void fail(const std::string& what) const;
  void check(std::int64_t result, const std::string& doing) const;
  [[nodiscard]] Handle own(hid_t id, const std::string& doing) const;
  [[nodiscard]] Handle access_in_memory() const;
  [[nodiscard]] Handle type() const;
  [[nodiscard]] Hdf5Node child(const std::string& name) const;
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

/// Converts numbers in place, just as the reading of a dataset does. `bytes` is resized to fit.
void convert_numbers(std::string& bytes, ValueType from, ValueType to);

}  // namespace gyropush::io
