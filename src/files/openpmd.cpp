#include "files/openpmd.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <map>

#include "files/adios2/adios2_node.hpp"
#include "files/file_names.hpp"
#include "files/particle_table.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::io {
namespace {

std::string file_of(const std::string& path, std::optional<std::int64_t> wanted) {
  std::error_code ignored;
  if (!is_series_pattern(path) || std::filesystem::exists(path, ignored)) return path;
  const auto files = files_of_series(path);
  if (files.empty())
    detail::reject("cannot read ", path, ": no file has that name, with a number for its %T");
  if (wanted && !files.contains(*wanted)) {
    detail::reject(path, ": it has no iteration ", *wanted, "; they run from ", files.begin()->first, " to ",
                   files.rbegin()->first);
  }
  return wanted ? files.at(*wanted) : files.rbegin()->second;
}

std::string describe(const Dimension& powers) {
  for (const auto& [known, name] : {std::pair{dimension::length, "a length"},
                                    {dimension::mass, "a mass"},
                                    {dimension::velocity, "a velocity"},
                                    {dimension::momentum, "a momentum"},
                                    {dimension::charge, "a charge"},
                                    {dimension::potential, "a potential (volt)"},
                                    {dimension::electric_field, "an electric field (V/m)"},
                                    {dimension::magnetic_field, "a magnetic field (tesla)"}}) {
    if (powers == known) return name;
  }
  return fmt::format("[{}]", fmt::join(powers, ", "));
}

Node open_checked(const std::string& path) {
  Node file = is_adios2(path) ? open_adios2(path) : Hdf5Node::open_file(path).for_reading();
  if (!file.has_attribute("openPMD"))
    file.fail(fmt::format("this is an {} file, but not an openPMD one", is_adios2(path) ? "ADIOS2" : "HDF5"));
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

std::string name_of_iteration(const Node& file, std::optional<std::int64_t> wanted) {
  const auto all = iterations_of(file);
  const std::string& last = all.rbegin()->second;
  if (!wanted || file["data"][last].has_attribute(samples_attribute)) return last;
  if (!all.contains(*wanted)) {
    file.fail(fmt::format("it has no iteration {}; they run from {} to {}", *wanted, all.begin()->first,
                          all.rbegin()->first));
  }
  return all.at(*wanted);
}

}  // namespace

Iteration::Iteration(const std::string& path, std::optional<std::int64_t> wanted)
    : path_(file_of(series_at(path), wanted)),
      file_(open_checked(path_)),
      name_(name_of_iteration(file_, wanted)),
      group_(file_["data"][name_]),
      index_(std::stoll(name_)) {
  if (group_.has_attribute(samples_attribute)) choose_sample(wanted);
}

Iteration::Iteration(const std::string& path, std::int64_t index, const std::string& name)
    : path_(path), file_(open_checked(path)), name_(name), group_(file_["data"][name]), index_(index) {}

Iteration::Iteration(const Iteration& sibling, std::int64_t index, const std::string& name)
    : path_(sibling.path_), file_(sibling.file_), name_(name), group_(file_["data"][name]), index_(index) {}

void Iteration::choose_sample(std::optional<std::int64_t> wanted) {
  const Node particles = group_of("particles");
  const std::vector<std::string> species = particles.children();
  if (species.size() != 1) particles.fail("a trajectory has one species");
  const Component times(particles[species[0]][time_name]);
  const double samples = group_.number(samples_attribute);
  const std::int64_t rows = times.shape().size() == 1 ? times.shape()[0] : 0;
  if (!(samples >= 1 && samples <= static_cast<double>(rows)) ||
      rows % static_cast<std::int64_t>(samples) != 0)
    group_.fail(fmt::format("its {} rows cannot be {} samples of a trajectory", rows, samples));
  const auto last = static_cast<std::int64_t>(samples) - 1;
  index_ = wanted.value_or(last);
  if (index_ < 0 || index_ > last)
    file_.fail(fmt::format("it has no iteration {}; they run from 0 to {}", index_, last));
  const std::int64_t count = rows / (last + 1);
  sample_ = {index_ * count, count, times.values(index_ * count, 1)[0]};
}

bool Iteration::has_unset_dt() const {
  if (is_own() || group_.number("dt", 0) != 1 || time_unit() != 1) return false;
  const bool steps_are_shorter = time() > 0 && 2 * time() < static_cast<double>(index_);
  return steps_are_shorter || is_written_by("warpx");
}

bool Iteration::is_written_by(std::string_view code) const {
  return lower_case(file_.text("software", "")).starts_with(code);
}

namespace {

std::string group_name(const Node& file, const std::string& kind) {
  std::string name = file.text(kind + "Path", "");
  if (name.ends_with('/')) name.pop_back();
  return name;
}

}  // namespace

bool Iteration::has_group_of(const std::string& kind) const {
  const std::string name = group_name(file_, kind);
  return name == "." || (!name.empty() && group_.has(name));
}

Node Iteration::group_of(const std::string& kind) const {
  if (!has_group_of(kind)) group_.fail("it has no " + kind);
  const std::string name = group_name(file_, kind);
  return name == "." ? group_ : group_[name];
}

void for_each_iteration(const std::string& path, const std::function<void(const Iteration&)>& visit) {
  if (file_of(path, {}) != path) {
    for (const auto& [index, file] : files_of_series(path)) visit(Iteration(file, index));
    return;
  }
  const Iteration last(path, {});
  for (const auto& [index, name] : iterations_of(last.file())) visit(Iteration(last, index, name));
}

Dimension dimension_of(const Node& record) {
  Dimension powers{};
  if (!record.has_attribute("unitDimension")) return powers;
  const std::vector<double> given = record.numbers("unitDimension");
  std::copy_n(given.begin(), std::min(given.size(), powers.size()), powers.begin());
  return powers;
}

void require_dimension(const Node& record, const Dimension& wanted) {
  const Dimension found = dimension_of(record);
  if (found != wanted && found != Dimension{})
    record.fail(fmt::format("its unitDimension is that of {}, where {} is needed", describe(found),
                            describe(wanted)));
}

std::vector<double> stored_values(const Node& component, std::int64_t first, std::int64_t count) {
  std::vector<double> values(count, component.is_dataset() ? 0 : component.number("value"));
  if (component.is_dataset()) component.read<double>(first, values);
  return values;
}

Component::Component(Node node) : node_(std::move(node)), unit_(node_.number("unitSI", 1)) {
  if (!std::isfinite(unit_) || unit_ == 0) node_.fail(fmt::format("its unitSI is {}", unit_));
  if (node_.is_dataset()) {
    shape_ = node_.shape();
    return;
  }
  if (!node_.has_attribute("shape")) return;
  for (const double length : node_.numbers("shape")) {
    if (!(length >= 0 && length < 0x1p48)) node_.fail(fmt::format("its shape has the length {}", length));
    shape_.push_back(static_cast<std::int64_t>(length));
  }
}

std::vector<double> Component::values(std::int64_t first, std::int64_t count, double divisor) const {
  std::vector<double> found = stored_values(node_, first, count);
  // The factor is exactly 1 in gyropush's own files, so that a run goes on with the same bits.
  for (double& value : found) value *= unit_ / divisor;
  return found;
}

void require_memory(const Node& node, double bytes, const std::string& what) {
  double room = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
    room = std::min(room, static_cast<double>(limit.rlim_cur));
  if (bytes > room) {
    node.fail(fmt::format("it has {}, which need {:.3g} GB of memory, and this process can have {:.3g} GB",
                          what, bytes / 1e9, room / 1e9));
  }
}

Hdf5Node with_unit(const Hdf5Node& component, double unit) {
  component.set("unitSI", unit);
  return component;
}

Hdf5Node as_record(const Hdf5Node& node, const Dimension& dimension) {
  node.set("unitDimension", std::vector<double>(dimension.begin(), dimension.end()));
  node.set("timeOffset", 0.0);
  return node;
}

Hdf5Node as_particle_record(const Hdf5Node& node, const Dimension& dimension, double weighting_power,
                            bool is_weighted) {
  node.set("weightingPower", weighting_power);
  node.set("macroWeighted", std::uint32_t{is_weighted ? 1U : 0U});
  return as_record(node, dimension);
}

std::string free_record_name(const Hdf5Node& group, const std::string& name) {
  std::string stem = name;
  std::ranges::replace_if(stem, [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
  // A reader would take these for the particles' own, also where the species does not have them.
  constexpr std::array meaningful{"particlePatches", "charge", "mass", "momentum", "weight"};
  if (group.has(stem) || std::ranges::count(meaningful, stem) > 0) stem.insert(0, "input_");
  std::string free = stem;
  for (int n = 2; group.has(free); ++n) free = fmt::format("{}_{}", stem, n);
  return free;
}

Hdf5Node group_beside_particles(const Hdf5Node& iteration, const std::string& name) {
  return iteration.has(name) ? iteration[name] : iteration.add_group(name);
}

}  // namespace gyropush::io
