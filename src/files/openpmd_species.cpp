#include "files/openpmd_species.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gyropush::io {
namespace {

constexpr std::int64_t piece_size = std::int64_t{1} << 18U;

std::string choose_species(const Node& particles, const std::string& wanted) {
  const std::vector<std::string> names = particles.children();
  if (wanted.empty() && names.size() == 1) return names[0];
  if (std::ranges::count(names, wanted) == 0)
    particles.fail("choose a species with --species; the file has " + listed(names));
  return wanted;
}

}  // namespace

Species::Species(const Iteration& iteration, const std::string& name)
    : iteration_(iteration),
      name_(choose_species(iteration.group_of("particles"), name)),
      group_(iteration.group_of("particles")[name_]),
      motion_(!group_.has("momentum") && group_.has("velocity") ? "velocity" : "momentum"),
      weighting_(!group_.has("weighting") && group_.has("weight") ? "weight" : "weighting") {
  const Node position = group_["position"];
  const Node motion = group_[motion_];
  const auto is_dataset = [&](const char* record, int axis) {
    return group_.has(record) && group_[record].has(letter(axis)) &&
           group_[record][letter(axis)].is_dataset();
  };
  for (int axis = 0; axis < 3; ++axis) {
    coordinates_.has_position.at(axis) = position.has(letter(axis));
    coordinates_.has_velocity.at(axis) = motion.has(letter(axis));
    coordinates_.is_constant.at(axis) = !is_dataset("position", axis) && !is_dataset("positionOffset", axis);
  }
  if (std::ranges::none_of(planes, [&](Plane plane) { return coordinates_.covers(plane); })) {
    group_.fail(
        fmt::format("a push needs two axes in both position and {0}; of position the components are {1}, "
                    "and of {0} {2}",
                    motion_, listed(position.children()), listed(motion.children())));
  }
  coordinates_.has_markers =
      std::ranges::all_of(marker_names, [&](const char* record) { return is_derived(record); });
  size_ = stored_size_ = find_size();
  if (const std::optional<SampleRows>& sample = iteration.sample()) {
    first_row_ = sample->first;
    size_ = sample->count;
  }

  require_dimension(position, dimension::length);
  require_dimension(motion, motion_ == "momentum" ? dimension::momentum : dimension::velocity);
  if (group_.has("positionOffset")) require_dimension(group_["positionOffset"], dimension::length);
  if (group_.has("charge")) require_dimension(group_["charge"], dimension::charge);
  // FBPIC gives its masses the dimension of a length.
  if (group_.has("mass") && !iteration.is_written_by("fbpic"))
    require_dimension(group_["mass"], dimension::mass);
}

/// Only datasets are sure to know it.
std::int64_t Species::find_size() const {
  std::int64_t by_constants = 0;
  for (const Node& record : {group_["position"], group_[motion_]}) {
    for (const std::string& axis : record.children()) {
      const Component part(record[axis]);
      if (part.node().is_dataset() && !part.shape().empty()) return part.shape()[0];
      if (!part.shape().empty()) by_constants = std::max(by_constants, part.shape()[0]);
    }
  }
  return by_constants;
}

void Species::require_room(std::int64_t count, std::size_t real_bytes) const {
  const std::size_t each = 4 * real_bytes + sizeof(std::uint64_t) + sizeof(Status);
  require_memory(group_, static_cast<double>(count) * static_cast<double>(each),
                 fmt::format("{} particles", size_));
}

Component Species::component(const Node& node) const {
  Component found(node);
  // FBPIC's constants all have the shape [1].
  if (!node.is_dataset() && (found.shape().empty() || found.shape() == std::vector<std::int64_t>{1}))
    return found;
  if (found.shape().size() != 1)
    node.fail(fmt::format("it has {} dimensions, and a particle record has one", found.shape().size()));
  if (found.shape()[0] != stored_size_)
    node.fail(
        fmt::format("it has {} values, but the species has {} particles", found.shape()[0], stored_size_));
  return found;
}

std::vector<double> Species::values(const Node& record, const Node& part, std::int64_t first,
                                    std::int64_t count, double divisor) const {
  std::vector<double> found = component(part).values(first, count, divisor);
  const double power = record.number("macroWeighted", 0) != 0 ? record.number("weightingPower") : 0;
  if (power != 0) {
    const std::vector<double> weights = component(group_[weighting_]).values(first, count);
    for (std::int64_t i = 0; i < count; ++i) found[i] /= std::pow(weights[i], power);
  }
  return found;
}

std::vector<double> Species::positions(int axis, std::int64_t first, std::int64_t count) const {
  const Node position = group_["position"];
  std::vector<double> found = values(position, position[letter(axis)], first, count);
  if (!group_.has("positionOffset") || !group_["positionOffset"].has(letter(axis))) return found;
  const Node record = group_["positionOffset"];
  const std::vector<double> offset = values(record, record[letter(axis)], first, count);
  for (std::int64_t i = 0; i < count; ++i) found[i] = offset[i] == 0 ? found[i] : found[i] + offset[i];
  return found;
}

std::optional<Property> Species::property(const std::string& record) const {
  if (!group_.has(record)) return std::nullopt;
  const Node node = group_[record];
  const bool is_constant = !node.is_dataset() && node.number("macroWeighted", 0) == 0;
  if (is_constant) return Property{Component(node).values(0, 1)[0]};
  std::optional<Property> common;
  for (std::int64_t first = 0; first < size_; first += piece_size) {
    for (const double value : values(node, node, first, std::min(piece_size, size_ - first))) {
      if (!common) common = Property{value};
      // Records are often in single precision.
      if (!(std::abs(value - common->value) <= 1e-6 * std::abs(common->value)))
        return Property{common->value, fmt::format("{} has both {} and {}", record, common->value, value)};
    }
  }
  return common;
}

std::optional<Property> Species::charge() const {
  std::optional<Property> found = property("charge");
  // WarpX gives an ion the charge e, and its multiple apart. gyropush's own files have the whole charge.
  const std::optional<Property> level = iteration_.is_own() ? std::nullopt : property("ionizationLevel");
  if (!found || !level) return found;
  return Property{found->value * level->value,
                  found->disagreement.empty() ? level->disagreement : found->disagreement};
}

double Species::velocity_delay() const {
  return (group_[motion_].number("timeOffset", 0) - group_["position"].number("timeOffset", 0)) *
         iteration_.time_unit();
}

Dimension Species::weight_dimension() const {
  return group_.has(weighting_) ? dimension_of(group_[weighting_]) : Dimension{};
}

bool Species::is_derived(const std::string& name) const {
  return iteration_.is_own() && group_.has(name) && group_[name].has_attribute(derived_attribute);
}

std::shared_ptr<const ReadColumns> Species::other_records() const {
  std::vector<NamedRecord> records;
  for (const std::string& name : group_.children()) {
    // The patches say where the particles were, which a push makes untrue.
    const std::array<std::string_view, 7> used{"position", "positionOffset", motion_,          weighting_,
                                               "id",       status_record,    "particlePatches"};
    if (name == "charge" || name == "mass") {
      if (!property(name).value_or(Property{}).disagreement.empty())
        records.push_back({"input_" + name, group_[name]});
    } else if (std::ranges::count(used, name) == 0 && !is_derived(name)) {
      records.push_back({name, group_[name], spelling_of(iteration_.group(), name)});
    }
  }
  if (iteration_.is_own() && iteration_.group().has(text_group)) {
    const Node texts = iteration_.group()[text_group];
    for (const std::string& name : texts.children()) records.push_back({name, texts[name]});
  }
  return keep_records(std::move(records), size_);
}

template <class Real>
void Species::read_markers(std::int64_t first, ParticleTable<Real>& table) const {
  const Node energy = group_[marker_names[marker_energy]];
  MarkerForm& form = table.layout.marker_form;
  for (std::size_t n = 1; n < energy_units.size() && dimension_of(energy) == dimension::energy; ++n) {
    if (energy_units.at(n).joules == energy.number("unitSI", 1))
      form.energy_unit = static_cast<std::uint8_t>(n);
  }
  table.layout.has_markers = true;
  for (int n = 0; n < std::ssize(marker_names); ++n) {
    table.marker.at(n) = component(group_[marker_names.at(n)])
                             .values(first, table.size(), n == marker_energy ? form.unit().joules : 1);
  }
  form.has_negative_phi = std::ranges::any_of(table.marker[marker_phi], [](double phi) { return phi < 0; });
}

template <class Real>
void Species::read_labels(std::int64_t first, ParticleTable<Real>& table) const {
  const std::int64_t count = table.size();
  std::iota(table.id.begin(), table.id.end(), first);
  if (group_.has("id") && size_ > 0) {
    const Node ids = component(group_["id"]).node();
    if (!ids.is_dataset() || !ids.holds_integers()) ids.fail("ids must be a dataset of integers");
    table.layout.has_signed_ids = ids.holds_signed_integers();
    if (table.layout.has_signed_ids) {
      ids.read<std::int64_t>(first, {reinterpret_cast<std::int64_t*>(table.id.data()), table.id.size()});
    } else {
      ids.read<std::uint64_t>(first, table.id);
    }
  }
  if (group_.has(status_record)) {
    const Node statuses = component(group_[status_record]).node();
    statuses.read<std::uint8_t>(first,
                                {reinterpret_cast<std::uint8_t*>(table.status.data()), table.status.size()});
    if (count > 0 && std::ranges::max(table.status) > Status::inaccurate)
      statuses.fail("it holds a number that is no status");
  }
  if (coordinates_.has_markers) read_markers(first, table);
  table.layout.has_time = is_derived(time_name) && !iteration_.sample();
  if (table.layout.has_time) table.time = component(group_[time_name]).values(first, count);
  // gyropush writes a constant weighting for particles that have none.
  table.layout.has_weight =
      group_.has(weighting_) && (!iteration_.is_own() || group_[weighting_].is_dataset());
  if (table.layout.has_weight) table.weight = component(group_[weighting_]).values(first, count);
}

template <class Real>
ParticleTable<Real> Species::read(const Axes& axes, std::int64_t first, std::int64_t count,
                                  double mass) const {
  const Property own_mass = motion_ == "momentum" ? property("mass").value_or(Property{mass}) : Property{1};
  if (!own_mass.disagreement.empty())
    group_.fail("a push takes one species, but its " + own_mass.disagreement);
  if (!(own_mass.value > 0)) group_.fail(fmt::format("its mass is {}", own_mass.value));
  first += first_row_;
  ParticleTable<Real> table;
  table.layout = {axes, coordinates_.has_position.at(axes[2]), coordinates_.has_velocity.at(axes[2])};
  table.layout.is_proper = motion_ == "momentum";
  table.resize(count);
  const Node motion = group_[motion_];
  for (std::int64_t done = 0; done < count; done += piece_size) {
    const std::int64_t here = std::min(piece_size, count - done);
    const auto read_axis = [&](int axis, auto& places, auto& velocities) {
      if (!places.empty()) std::ranges::copy(positions(axis, first + done, here), places.begin() + done);
      if (velocities.empty()) return;
      std::ranges::copy(values(motion, motion[letter(axis)], first + done, here, own_mass.value),
                        velocities.begin() + done);
    };
    read_axis(axes[0], table.x, table.vx);
    read_axis(axes[1], table.y, table.vy);
    read_axis(axes[2], table.normal_position, table.normal_velocity);
  }
  read_labels(first, table);
  return table;
}

template ParticleTable<float> Species::read(const Axes&, std::int64_t, std::int64_t, double) const;
template ParticleTable<double> Species::read(const Axes&, std::int64_t, std::int64_t, double) const;

}  // namespace gyropush::io
