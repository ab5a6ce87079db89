#include "io/openpmd.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <charconv>
#include <cmath>
#include <map>

namespace gyropush::io {
namespace {

Node open_checked(const std::string& path) {
  Node file = Node::open_file(path);
  if (!file.has_attribute("openPMD")) file.fail("this is an HDF5 file, but not an openPMD one");
  if (const std::string version = file.text("openPMD"); !version.starts_with("1.")) {
    file.fail(fmt::format("it follows openPMD {}, and gyropush reads 1.x", version));
  }
  if (const double version = file.number(version_attribute, 0); version > format_version) {
    file.fail(fmt::format("it has format version {}, from a later gyropush; this one reads up to {}", version,
                          format_version));
  }
  return file;
}

/// Some codes pad the names with zeros.
std::map<std::int64_t, std::string> iterations_of(const Node& file) {
  std::map<std::int64_t, std::string> found;
  for (const std::string& name : file["data"].children()) {
    std::int64_t index = 0;
    const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), index);
    if (error == std::errc{} && end == name.data() + name.size()) found[index] = name;
  }
  if (found.empty()) file.fail("it has no iteration");
  return found;
}

Node open_iteration(const Node& file, std::int64_t index) {
  const auto all = iterations_of(file);
  if (!all.contains(index)) {
    file.fail(fmt::format("it has no iteration {}; they run from {} to {}", index, all.begin()->first,
                          all.rbegin()->first));
  }
  return file["data"][all.at(index)];
}

}  // namespace

std::string listed(const std::vector<std::string>& names) {
  return names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", "));
}

Iteration::Iteration(const std::string& path, std::optional<std::int64_t> wanted)
    : file_(open_checked(path)),
      index_(wanted ? *wanted : iterations_of(file_).rbegin()->first),
      group_(open_iteration(file_, index_)) {}

Node Iteration::group_of(const std::string& kind) const {
  std::string name = file_.text(kind + "Path", "");
  if (name.ends_with('/')) name.pop_back();
  if (name.empty() || !group_.has(name)) group_.fail("it has no " + kind);
  return group_[name];
}

Component::Component(Node node) : node_(std::move(node)), unit_(node_.number("unitSI", 1)) {
  if (!std::isfinite(unit_) || unit_ == 0) node_.fail(fmt::format("its unitSI is {}", unit_));
  if (node_.is_dataset()) {
    shape_ = node_.shape();
    return;
  }
  for (const double length : node_.numbers("shape")) {
    if (!(length >= 0 && length < 0x1p48)) node_.fail(fmt::format("its shape has the length {}", length));
    shape_.push_back(static_cast<std::int64_t>(length));
  }
}

std::vector<double> Component::values(std::int64_t first, std::int64_t count) const {
  std::vector<double> values(count, node_.is_dataset() ? 0 : node_.number("value"));
  if (node_.is_dataset()) node_.read<double>(first, values);
  return values;
}

}  // namespace gyropush::io
