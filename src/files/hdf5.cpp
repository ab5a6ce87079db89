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
  for (std::size_t n = 0; n < count; ++n) {
    std::string& value = values.emplace_back(&all[n * width], strnlen(&all[n * width], width));
    value.erase(value.find_last_not_of(' ') + 1);  // Fortran pads with spaces
  }
  return values;
}

template <class T>
hid_t native_type() {
  if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
  if constexpr (std::is_same_v<T, float>) return H5T_NATIVE_FLOAT;
  if constexpr (std::is_same_v<T, std::uint8_t>) return H5T_NATIVE_UINT8;
  return std::is_signed_v<T> ? H5T_NATIVE_INT64 : H5T_NATIVE_UINT64;
}

}  // namespace

void Node::fail(const std::string& what) const {
  if (is_output_) throw Error(concatenate("writing ", file_, " failed: ", what));
  detail::reject(file_, path_.empty() ? "" : ", ", path_, ": ", what);
}

void Node::check(std::int64_t result, const std::string& doing) const {
  if (result < 0) fail(concatenate("cannot ", doing, " (", last_cause(), ")"));
}

Node::Handle Node::own(hid_t id, const std::string& doing) const {
  check(id, doing);
  return {new hid_t(id), [](const hid_t* owned) {
            H5Idec_ref(*owned);
            delete owned;
          }};
}

Node Node::child(const std::string& name) const { return {file_, concatenate(path_, '/', name), is_output_}; }

Node Node::open_file(const std::string& path) {
  start_library();
  if (access(path.c_str(), R_OK) != 0) detail::reject("cannot read ", path, ": ", last_error());
  Node file(path, "", false);
  file.handle_ = file.own(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT), "open it as an HDF5 file");
  return file;
}

Node Node::create_file(const std::string& path, const std::string& name) {
  start_library();
  Node file(name, "", true);
  // Its own failures would go unseen if small writes were held back until a dataset is closed.
  const Handle access = file.own(H5Pcreate(H5P_FILE_ACCESS), "set it up");
  H5Pset_sieve_buf_size(*access, 0);
  file.handle_ = file.own(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, *access), "create it");
  return file;
}

Node::Handle Node::access_in_memory() const {
  constexpr std::size_t growth_bytes = std::size_t{1} << 16U;
  start_library();
  Handle access = own(H5Pcreate(H5P_FILE_ACCESS), "set it up");
  check(H5Pset_fapl_core(*access, growth_bytes, false), "set it up");
  return access;
}

Node Node::create_in_memory() {
  Node file("the other records", "", true);
  file.handle_ = file.own(
      H5Fcreate(unused_name().c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, *file.access_in_memory()), "create it");
  return file;
}

Node Node::open_image(std::string image) {
  Node file("the other records", "", false);
  const Handle access = file.access_in_memory();
  file.check(H5Pset_file_image(*access, image.data(), image.size()), "set it up");
  file.handle_ = file.own(H5Fopen(unused_name().c_str(), H5F_ACC_RDONLY, *access), "open it");
  return file;
}

std::string Node::image() const {
  check(H5Fflush(*handle_, H5F_SCOPE_GLOBAL), "finish it");
  const ssize_t size = H5Fget_file_image(*handle_, nullptr, 0);
  check(size, "measure it");
  std::string bytes(size, '\0');
  check(H5Fget_file_image(*handle_, bytes.data(), bytes.size()), "copy it");
  return bytes;
}

void Node::close() {
  check(H5Fflush(*handle_, H5F_SCOPE_GLOBAL), "finish it");
  handle_.reset();
}

bool Node::is_dataset() const { return H5Iget_type(*handle_) == H5I_DATASET; }
bool Node::has(const std::string& child) const {
  return !is_dataset() && H5Lexists(*handle_, child.c_str(), H5P_DEFAULT) > 0;
}

Node Node::operator[](const std::string& name) const {
  if (!has(name)) fail(concatenate("there is no '", name, "' here"));
  Node node = child(name);
  node.handle_ = node.own(H5Oopen(*handle_, name.c_str(), H5P_DEFAULT), "open it");
  return node;
}

std::vector<std::string> Node::children() const {
  std::vector<std::string> names;
  const auto collect = [](hid_t /*group*/, const char* name, const H5L_info_t* /*info*/,
                          void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  check(H5Literate(*handle_, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names), "list it as a group");
  return names;
}

bool Node::has_attribute(const std::string& name) const { return H5Aexists(*handle_, name.c_str()) > 0; }

Node::Handle Node::open_attribute(const std::string& name, std::size_t& count) const {
  if (!has_attribute(name)) fail(concatenate("the attribute ", name, " is missing"));
  Handle attribute = own(H5Aopen(*handle_, name.c_str(), H5P_DEFAULT), "open the attribute " + name);
  const hssize_t points = H5Sget_simple_extent_npoints(*own(H5Aget_space(*attribute), "read " + name));
  if (points < 1) fail(concatenate("the attribute ", name, " is empty"));
  count = static_cast<std::size_t>(points);
  return attribute;
}

std::vector<double> Node::numbers(const std::string& attribute) const {
  std::size_t count = 0;
  const Handle opened = open_attribute(attribute, count);
  std::vector<double> values(count);
  check(H5Aread(*opened, H5T_NATIVE_DOUBLE, values.data()), concatenate("read ", attribute, " as numbers"));
  return values;
}

std::vector<std::string> Node::texts(const std::string& attribute) const {
  const std::string doing = concatenate("read ", attribute, " as text");
  std::size_t count = 0;
  const Handle opened = open_attribute(attribute, count);
  const Handle type = own(H5Aget_type(*opened), doing);
  if (H5Tget_class(*type) != H5T_STRING) fail("cannot " + doing);
  return read_strings(*type, count, [&](void* buffer) { check(H5Aread(*opened, *type, buffer), doing); });
}

double Node::number(const std::string& attribute, std::optional<double> fallback) const {
  if (fallback && !has_attribute(attribute)) return *fallback;
  const std::vector<double> values = numbers(attribute);
  if (values.size() != 1) fail(concatenate("the attribute ", attribute, " is not a single number"));
  return values[0];
}

std::string Node::text(const std::string& attribute, const std::optional<std::string>& fallback) const {
  return fallback && !has_attribute(attribute) ? *fallback : texts(attribute)[0];
}

std::vector<std::int64_t> Node::shape() const {
  const Handle space = own(H5Dget_space(*handle_), "read it as a dataset");
  if (H5Sget_simple_extent_type(*space) == H5S_NULL) return {0};
  std::vector<hsize_t> lengths(std::max(0, H5Sget_simple_extent_ndims(*space)));
  check(H5Sget_simple_extent_dims(*space, lengths.data(), nullptr), "read its shape");
  return {lengths.begin(), lengths.end()};
}

Node::Handle Node::type() const { return own(H5Dget_type(*handle_), "read its type"); }
bool Node::holds_numbers() const { return holds_integers() || H5Tget_class(*type()) == H5T_FLOAT; }
bool Node::holds_single_precision() const {
  return H5Tget_class(*type()) == H5T_FLOAT && H5Tget_size(*type()) <= sizeof(float);
}
bool Node::holds_texts() const { return H5Tget_class(*type()) == H5T_STRING; }
bool Node::holds_integers() const { return H5Tget_class(*type()) == H5T_INTEGER; }

bool Node::holds_signed_integers() const { return holds_integers() && H5Tget_sign(*type()) == H5T_SGN_2; }

std::pair<Node::Handle, Node::Handle> Node::select(std::int64_t first, std::size_t count) const {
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

template <class T>
void Node::read(std::int64_t first, std::span<T> values) const {
  if (values.empty()) return;
  const auto [in_memory, in_file] = select(first, values.size());
  check(H5Dread(*handle_, native_type<T>(), *in_memory, *in_file, H5P_DEFAULT, values.data()),
        "read it as real numbers");
}

template <class T>
void Node::write(std::int64_t first, std::span<const T> values) const {
  if (values.empty()) return;
  const auto [in_memory, in_file] = select(first, values.size());
  check(H5Dwrite(*handle_, native_type<T>(), *in_memory, *in_file, H5P_DEFAULT, values.data()),
        "write " + path_);
}

std::vector<std::string> Node::read_texts(std::int64_t first, std::int64_t count) const {
  if (count == 0) return {};
  const auto spaces = select(first, count);
  const Handle stored = type();
  return read_strings(*stored, count, [&](void* buffer) {
    check(H5Dread(*handle_, *stored, *spaces.first, *spaces.second, H5P_DEFAULT, buffer), "read it as text");
  });
}

Node Node::add_copy(const std::string& name, const Node& original) const {
  check(H5Ocopy(*original.handle_, ".", *handle_, name.c_str(), H5P_DEFAULT, H5P_DEFAULT), "copy " + name);
  return (*this)[name];
}

Node Node::add_texts(const std::string& name, const std::vector<std::string>& texts) const {
  const std::string doing = "add " + name;
  const Handle strings = own(H5Tcopy(H5T_C_S1), doing);
  H5Tset_size(*strings, H5T_VARIABLE);
  H5Tset_cset(*strings, H5T_CSET_UTF8);
  const hsize_t count = texts.size();
  const Handle space = own(H5Screate_simple(1, &count, nullptr), doing);
  Node node = child(name);
  node.handle_ =
      own(H5Dcreate2(*handle_, name.c_str(), *strings, *space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT), doing);
  std::vector<const char*> pointers(count);
  std::ranges::transform(texts, pointers.begin(), &std::string::c_str);
  check(H5Dwrite(*node.handle_, *strings, H5S_ALL, H5S_ALL, H5P_DEFAULT,
                 static_cast<const void*>(pointers.data())),
        doing);
  return node;
}

Node Node::add_group(const std::string& name) const {
  Node node = child(name);
  node.handle_ =
      own(H5Gcreate2(*handle_, name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT), "add " + name);
  return node;
}

template <class T>
Node Node::add_dataset(const std::string& name, const std::vector<std::int64_t>& shape) const {
  const std::vector<hsize_t> lengths(shape.begin(), shape.end());
  const Handle space =
      own(H5Screate_simple(static_cast<int>(lengths.size()), lengths.data(), nullptr), "add " + name);
  Node node = child(name);
  node.handle_ =
      own(H5Dcreate2(*handle_, name.c_str(), native_type<T>(), *space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT),
          "add " + name);
  return node;
}

void Node::set(const std::string& attribute, hid_t type, std::optional<hsize_t> count,
               const void* data) const {
  const std::string doing = "set " + attribute;
  if (has_attribute(attribute)) check(H5Adelete(*handle_, attribute.c_str()), doing);
  const Handle space = own(count ? H5Screate_simple(1, &*count, nullptr) : H5Screate(H5S_SCALAR), doing);
  check(H5Awrite(*own(H5Acreate2(*handle_, attribute.c_str(), type, *space, H5P_DEFAULT, H5P_DEFAULT), doing),
                 type, data),
        doing);
}

/// openPMD asks for strings of fixed length.
void Node::set_texts(const std::string& attribute, const std::vector<std::string>& values,
                     bool as_list) const {
  const std::size_t width = 1 + std::ranges::max(values, {}, &std::string::size).size();
  std::string all;
  for (const std::string& value : values) all.append(value).append(width - value.size(), '\0');
  const Handle type = own(H5Tcopy(H5T_C_S1), "set " + attribute);
  H5Tset_size(*type, width);
  set(attribute, *type, as_list ? std::optional<hsize_t>(values.size()) : std::nullopt, all.data());
}

void Node::set(const std::string& attribute, double value) const {
  set(attribute, H5T_NATIVE_DOUBLE, {}, &value);
}
void Node::set(const std::string& attribute, std::uint32_t value) const {
  set(attribute, H5T_NATIVE_UINT32, {}, &value);
}
void Node::set(const std::string& attribute, const std::string& value) const {
  set_texts(attribute, {value}, false);
}
void Node::set(const std::string& attribute, const std::vector<std::string>& values) const {
  set_texts(attribute, values, true);
}
void Node::set(const std::string& attribute, const std::vector<double>& values) const {
  set(attribute, H5T_NATIVE_DOUBLE, values.size(), values.data());
}
void Node::set(const std::string& attribute, const std::vector<std::uint64_t>& values) const {
  set(attribute, H5T_NATIVE_UINT64, values.size(), values.data());
}

#define GYROPUSH_INSTANTIATE(T)                                      \
  template void Node::read(std::int64_t, std::span<T>) const;        \
  template void Node::write(std::int64_t, std::span<const T>) const; \
  template Node Node::add_dataset<T>(const std::string&, const std::vector<std::int64_t>&) const;
GYROPUSH_INSTANTIATE(double)
GYROPUSH_INSTANTIATE(float)
GYROPUSH_INSTANTIATE(std::uint8_t)
GYROPUSH_INSTANTIATE(std::int64_t)
GYROPUSH_INSTANTIATE(std::uint64_t)
#undef GYROPUSH_INSTANTIATE

}  // namespace gyropush::io
