#include "files/hdf5.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstring>

#include "files/words.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::io {
namespace {

using detail::concatenate;

void start_library() {
  // After a failed write the library's own clean-up at exit crashes, which would hide the message.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

/// The library tells files in memory apart by their names, and looks for them on the disk first.
std::string unused_name() {
  static std::atomic<std::uint64_t> count = 0;
  return concatenate("/dev/null/gyropush-", ++count);
}

/// The innermost cause of the last failure.
std::string last_cause() {
  std::string cause;
  const auto keep_first = [](unsigned n, const H5E_error2_t* error, void* text) -> herr_t {
    if (n == 0) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &cause);
  const std::string lead = "error message = '";  // a system error comes amid a long dump
  const std::size_t at = cause.find(lead);
  return at == std::string::npos
             ? cause
             : cause.substr(at + lead.size(), cause.find('\'', at + lead.size()) - at - lead.size());
}

/// `read` fills a buffer with strings of this type, whose length may be fixed or variable.
template <class Read>
std::vector<std::string> read_strings(hid_t type, std::size_t count, Read read) {
  std::vector<std::string> values;
  if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> pointers(count);
    read(static_cast<void*>(pointers.data()));
    for (char* pointer : pointers) {
      values.emplace_back(pointer != nullptr ? pointer : "");
      H5free_memory(pointer);
    }
    return values;
  }
  const std::size_t width = H5Tget_size(type);
  std::string all(width * count, '\0');
  read(all.data());
  values.reserve(count);
  for (std::size_t n = 0; n < count; ++n)
    values.emplace_back(&all[n * width], strnlen(&all[n * width], width));
  return values;
}

hid_t native_type(ValueType type) {
  const auto by_size = [&](std::initializer_list<hid_t> choices) {
    const auto* const found = std::ranges::find(choices, type.bytes, H5Tget_size);
    return found != choices.end() ? *found : H5I_INVALID_HID;
  };
  if (type.kind == ValueKind::real) return by_size({H5T_NATIVE_DOUBLE, H5T_NATIVE_FLOAT, H5T_NATIVE_LDOUBLE});
  if (type.kind == ValueKind::signed_integer)
    return by_size({H5T_NATIVE_INT64, H5T_NATIVE_INT32, H5T_NATIVE_INT16, H5T_NATIVE_INT8});
  return by_size({H5T_NATIVE_UINT64, H5T_NATIVE_UINT32, H5T_NATIVE_UINT16, H5T_NATIVE_UINT8});
}

}  // namespace

void convert_numbers(std::string& bytes, ValueType from, ValueType to) {
  start_library();
  const std::size_t count = bytes.size() / from.bytes;
  bytes.resize(count * std::max(from.bytes, to.bytes));
  if (H5Tconvert(native_type(from), native_type(to), count, bytes.data(), nullptr, H5P_DEFAULT) < 0)
    throw Error("converting numbers failed: " + last_cause());
  bytes.resize(count * to.bytes);
}

std::string Hdf5Node::place() const { return path_.empty() ? file_ : concatenate(file_, ", ", path_); }

void Hdf5Node::fail(const std::string& what) const {
  if (is_output_) throw Error(concatenate("writing ", file_, " failed: ", what));
  detail::reject(place(), ": ", what);
}

void Hdf5Node::check(std::int64_t result, const std::string& doing) const {
  if (result < 0) fail(concatenate("cannot ", doing, " (", last_cause(), ")"));
}

Hdf5Node::Handle Hdf5Node::own(hid_t id, const std::string& doing) const {
  check(id, doing);
  return {new hid_t(id), [](const hid_t* owned) {
            H5Idec_ref(*owned);
            delete owned;
          }};
}

Hdf5Node Hdf5Node::child(const std::string& name) const {
  return {file_, concatenate(path_, '/', name), is_output_};
}

Hdf5Node Hdf5Node::open_file(const std::string& path) {
  start_library();
  if (access(path.c_str(), R_OK) != 0) detail::reject("cannot read ", path, ": ", last_error());
  Hdf5Node file(path, "", false);
  file.handle_ = file.own(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT), "open it as an HDF5 file");
  return file;
}

Hdf5Node Hdf5Node::create_file(const std::string& path, const std::string& name) {
  start_library();
  Hdf5Node file(name, "", true);
  // Its own failures would go unseen if small writes were held back until a dataset is closed.
  const Handle access = file.own(H5Pcreate(H5P_FILE_ACCESS), "set it up");
  H5Pset_sieve_buf_size(*access, 0);
  H5Pset_cache(*access, 0, 0, 0, 1);
  file.handle_ = file.own(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, *access), "create it");
  return file;
}

Hdf5Node::Handle Hdf5Node::access_in_memory() const {
  constexpr std::size_t growth_bytes = std::size_t{1} << 16U;
  start_library();
  Handle access = own(H5Pcreate(H5P_FILE_ACCESS), "set it up");
  check(H5Pset_fapl_core(*access, growth_bytes, false), "set it up");
  return access;
}

Hdf5Node Hdf5Node::create_in_memory() {
  Hdf5Node file("the other records", "", true);
  file.handle_ = file.own(
      H5Fcreate(unused_name().c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, *file.access_in_memory()), "create it");
  return file;
}

Hdf5Node Hdf5Node::open_image(std::string image) {
  Hdf5Node file("the other records", "", false);
  const Handle access = file.access_in_memory();
  file.check(H5Pset_file_image(*access, image.data(), image.size()), "set it up");
  file.handle_ = file.own(H5Fopen(unused_name().c_str(), H5F_ACC_RDONLY, *access), "open it");
  return file;
}

std::string Hdf5Node::image() const {
  check(H5Fflush(*handle_, H5F_SCOPE_GLOBAL), "finish it");
  const ssize_t size = H5Fget_file_image(*handle_, nullptr, 0);
  check(size, "measure it");
  std::string bytes(size, '\0');
  check(H5Fget_file_image(*handle_, bytes.data(), bytes.size()), "copy it");
  return bytes;
}

void Hdf5Node::close() {
  check(H5Fflush(*handle_, H5F_SCOPE_GLOBAL), "finish it");
  handle_.reset();
}

bool Hdf5Node::is_dataset() const { return H5Iget_type(*handle_) == H5I_DATASET; }
bool Hdf5Node::has(const std::string& child) const {
  return !is_dataset() && H5Lexists(*handle_, child.c_str(), H5P_DEFAULT) > 0;
}

Hdf5Node Hdf5Node::operator[](const std::string& name) const {
  Hdf5Node node = child(name);
  node.handle_ = node.own(H5Oopen(*handle_, name.c_str(), H5P_DEFAULT), "open it");
  return node;
}

std::shared_ptr<const NodeSource> Hdf5Node::open(const std::string& child) const {
  return std::make_shared<Hdf5Node>((*this)[child]);
}

std::vector<std::string> Hdf5Node::children() const {
  std::vector<std::string> names;
  const auto collect = [](hid_t /*group*/, const char* name, const H5L_info_t* /*info*/,
                          void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  check(H5Literate(*handle_, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names), "list it as a group");
  return names;
}

bool Hdf5Node::has_attribute(const std::string& name) const { return H5Aexists(*handle_, name.c_str()) > 0; }

Hdf5Node::Handle Hdf5Node::open_attribute(const std::string& name, std::size_t& count) const {
  Handle attribute = own(H5Aopen(*handle_, name.c_str(), H5P_DEFAULT), "open the attribute " + name);
  const hssize_t points = H5Sget_simple_extent_npoints(*own(H5Aget_space(*attribute), "read " + name));
  if (points < 1) fail(concatenate("the attribute ", name, " is empty"));
  count = static_cast<std::size_t>(points);
  return attribute;
}

std::vector<double> Hdf5Node::numbers(const std::string& attribute) const {
  std::size_t count = 0;
  const Handle opened = open_attribute(attribute, count);
  std::vector<double> values(count);
  check(H5Aread(*opened, H5T_NATIVE_DOUBLE, values.data()), concatenate("read ", attribute, " as numbers"));
  return values;
}

std::vector<std::string> Hdf5Node::texts(const std::string& attribute) const {
  const std::string doing = concatenate("read ", attribute, " as text");
  std::size_t count = 0;
  const Handle opened = open_attribute(attribute, count);
  const Handle type = own(H5Aget_type(*opened), doing);
  if (H5Tget_class(*type) != H5T_STRING) fail("cannot " + doing);
  return read_strings(*type, count, [&](void* buffer) { check(H5Aread(*opened, *type, buffer), doing); });
}

std::vector<std::int64_t> Hdf5Node::shape() const {
  const Handle space = own(H5Dget_space(*handle_), "read it as a dataset");
  if (H5Sget_simple_extent_type(*space) == H5S_NULL) return {0};
  std::vector<hsize_t> lengths(std::max(0, H5Sget_simple_extent_ndims(*space)));
  check(H5Sget_simple_extent_dims(*space, lengths.data(), nullptr), "read its shape");
  return {lengths.begin(), lengths.end()};
}

Hdf5Node::Handle Hdf5Node::type() const { return own(H5Dget_type(*handle_), "read its type"); }

ValueType Hdf5Node::value_type() const {
  const Handle stored = type();
  const H5T_class_t family = H5Tget_class(*stored);
  const ValueKind kind = family == H5T_FLOAT                 ? ValueKind::real
                         : family == H5T_STRING              ? ValueKind::text
                         : family != H5T_INTEGER             ? ValueKind::other
                         : H5Tget_sign(*stored) == H5T_SGN_2 ? ValueKind::signed_integer
                                                             : ValueKind::unsigned_integer;
  return {kind, H5Tget_size(*stored)};
}

std::pair<Hdf5Node::Handle, Hdf5Node::Handle> Hdf5Node::select(std::int64_t first, std::size_t count) const {
  const std::vector<std::int64_t> whole = shape();
  std::vector<hsize_t> lengths(whole.begin(), whole.end());
  std::vector<hsize_t> start(lengths.size());
  start.at(0) = static_cast<hsize_t>(first);
  lengths[0] = count;
  for (std::size_t axis = 1; axis < lengths.size(); ++axis) lengths[0] /= lengths[axis];
  Handle in_file = own(H5Dget_space(*handle_), "select from it");
  check(H5Sselect_hyperslab(*in_file, H5S_SELECT_SET, start.data(), nullptr, lengths.data(), nullptr),
        "select from it");
  return {own(H5Screate_simple(static_cast<int>(lengths.size()), lengths.data(), nullptr), "select from it"),
          in_file};
}

void Hdf5Node::read(std::int64_t first, std::size_t count, ValueType type, void* values) const {
  const auto [in_memory, in_file] = select(first, count);
  check(H5Dread(*handle_, native_type(type), *in_memory, *in_file, H5P_DEFAULT, values),
        "read it as real numbers");
}

void Hdf5Node::write(std::int64_t first, std::size_t count, ValueType type, const void* values) const {
  if (count == 0) return;
  const auto [in_memory, in_file] = select(first, count);
  check(H5Dwrite(*handle_, native_type(type), *in_memory, *in_file, H5P_DEFAULT, values), "write " + path_);
}

std::vector<std::string> Hdf5Node::read_texts(std::int64_t first, std::int64_t count) const {
  const auto spaces = select(first, count);
  const Handle stored = type();
  std::vector<std::string> values = read_strings(*stored, count, [&](void* buffer) {
    check(H5Dread(*handle_, *stored, *spaces.first, *spaces.second, H5P_DEFAULT, buffer), "read it as text");
  });
  if (H5Tis_variable_str(*stored) > 0) return values;
  for (std::string& value : values) value.erase(value.find_last_not_of(' ') + 1);  // Fortran pads with spaces
  return values;
}

void Hdf5Node::copy_to(const Hdf5Node& parent, const std::string& name) const {
  parent.check(H5Ocopy(*handle_, ".", *parent.handle_, name.c_str(), H5P_DEFAULT, H5P_DEFAULT),
               "copy " + name);
}

Hdf5Node Hdf5Node::add_texts(const std::string& name, const std::vector<std::string>& texts) const {
  const std::string doing = "add " + name;
  const Handle strings = own(H5Tcopy(H5T_C_S1), doing);
  H5Tset_size(*strings, H5T_VARIABLE);
  H5Tset_cset(*strings, H5T_CSET_UTF8);
  const hsize_t count = texts.size();
  const Handle space = own(H5Screate_simple(1, &count, nullptr), doing);
  Hdf5Node node = child(name);
  node.handle_ =
      own(H5Dcreate2(*handle_, name.c_str(), *strings, *space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT), doing);
  std::vector<const char*> pointers(count);
  std::ranges::transform(texts, pointers.begin(), &std::string::c_str);
  check(H5Dwrite(*node.handle_, *strings, H5S_ALL, H5S_ALL, H5P_DEFAULT,
                 static_cast<const void*>(pointers.data())),
        doing);
  return node;
}

Hdf5Node Hdf5Node::add_group(const std::string& name) const {
  Hdf5Node node = child(name);
  node.handle_ =
      own(H5Gcreate2(*handle_, name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT), "add " + name);
  return node;
}

Hdf5Node Hdf5Node::add_dataset(const std::string& name, ValueType type,
                               const std::vector<std::int64_t>& shape, bool may_shrink) const {
  // The last chunk takes its whole room, however few rows it has.
  constexpr hsize_t chunk_rows = 4096;
  const std::string doing = "add " + name;
  const std::vector<hsize_t> lengths(shape.begin(), shape.end());
  const Handle space =
      own(H5Screate_simple(static_cast<int>(lengths.size()), lengths.data(), nullptr), doing);
  const Handle creation = own(H5Pcreate(H5P_DATASET_CREATE), doing);
  if (may_shrink && lengths.at(0) > 0) {
    const hsize_t rows = std::min(chunk_rows, lengths[0]);
    check(H5Pset_chunk(*creation, 1, &rows), doing);
  }
  Hdf5Node node = child(name);
  node.handle_ =
      own(H5Dcreate2(*handle_, name.c_str(), native_type(type), *space, H5P_DEFAULT, *creation, H5P_DEFAULT),
          doing);
  return node;
}

void Hdf5Node::shrink(std::int64_t rows) const {
  const auto length = static_cast<hsize_t>(rows);
  check(H5Dset_extent(*handle_, &length), "shorten " + path_);
}

void Hdf5Node::set(const std::string& attribute, ValueType type, std::optional<hsize_t> count,
                   const void* data) const {
  set(attribute, native_type(type), count, data);
}

void Hdf5Node::set(const std::string& attribute, hid_t type, std::optional<hsize_t> count,
                   const void* data) const {
  const std::string doing = "set " + attribute;
  if (has_attribute(attribute)) check(H5Adelete(*handle_, attribute.c_str()), doing);
  const Handle space = own(count ? H5Screate_simple(1, &*count, nullptr) : H5Screate(H5S_SCALAR), doing);
  check(H5Awrite(*own(H5Acreate2(*handle_, attribute.c_str(), type, *space, H5P_DEFAULT, H5P_DEFAULT), doing),
                 type, data),
        doing);
}

/// openPMD asks for strings of fixed length.
void Hdf5Node::set_texts(const std::string& attribute, const std::vector<std::string>& values,
                         bool as_list) const {
  const std::size_t width = 1 + std::ranges::max(values, {}, &std::string::size).size();
  std::string all;
  for (const std::string& value : values) all.append(value).append(width - value.size(), '\0');
  const Handle type = own(H5Tcopy(H5T_C_S1), "set " + attribute);
  H5Tset_size(*type, width);
  set(attribute, *type, as_list ? std::optional<hsize_t>(values.size()) : std::nullopt, all.data());
}

void Hdf5Node::set(const std::string& attribute, double value) const {
  set(attribute, H5T_NATIVE_DOUBLE, {}, &value);
}
void Hdf5Node::set(const std::string& attribute, std::uint32_t value) const {
  set(attribute, H5T_NATIVE_UINT32, {}, &value);
}
void Hdf5Node::set(const std::string& attribute, const std::string& value) const {
  set_texts(attribute, {value}, false);
}
void Hdf5Node::set(const std::string& attribute, const std::vector<std::string>& values) const {
  set_texts(attribute, values, true);
}
void Hdf5Node::set(const std::string& attribute, const std::vector<double>& values) const {
  set(attribute, H5T_NATIVE_DOUBLE, values.size(), values.data());
}
void Hdf5Node::set(const std::string& attribute, const std::vector<std::uint64_t>& values) const {
  set(attribute, H5T_NATIVE_UINT64, values.size(), values.data());
}

}  // namespace gyropush::io
