#include "io/openpmd_species.hpp"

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
    : name_(choose_species(iteration.group_of("particles"), name)),
      group_(iteration.group_of("particles")[name_]),
      time_unit_(iteration.time_unit()),
      is_own_(iteration.is_own()) {
  for (const Node& record : {group_["position"], motion()}) {
    if (!record.has("x") || !record.has("y"))
      record.fail("gyropush moves in x and y, but the components are " + listed(record.children()));
    size_ = component(record["x"]).shape()[0];
  }
}

Component Species::component(const Node& node) const {
  Component found(node);
  if (found.shape().size() != 1)
    node.fail(fmt::format("it has {} dimensions, and a particle record has one", found.shape().size()));
  if (size_ >= 0 && found.shape()[0] != size_)
    node.fail(fmt::format("it has {} values, but position/x has {}", found.shape()[0], size_));
  return found;
}

Node Species::motion() const {
  return group_[!group_.has("momentum") && group_.has("velocity") ? "velocity" : "momentum"];
}

std::vector<double> Species::values(const Node& record, const Node& part, std::int64_t first,
                                    std::int64_t count, double divisor) const {
  const Component source = component(part);
  std::vector<double> found = source.values(first, count);
  // The factor is exactly 1 in gyropush's own files, so that a run goes on with the same bits.
  for (double& value : found) value *= source.unit() / divisor;
  const double power = record.number("macroWeighted", 0) != 0 ? record.number("weightingPower") : 0;
  if (power != 0) {
    const std::vector<double> weights = component(group_["weighting"]).values(first, count);
    for (std::int64_t i = 0; i < count; ++i) found[i] /= std::pow(weights[i], power);
  }
  return found;
}

std::optional<double> Species::property(const std::string& record) const {
  if (!group_.has(record)) return std::nullopt;
  const Node node = group_[record];
  const bool is_constant = !node.is_dataset() && node.number("macroWeighted", 0) == 0;
  if (is_constant) return node.number("value") * Component(node).unit();
  std::optional<double> common;
  for (std::int64_t first = 0; first < size_; first += piece_size) {
    for (const double value : values(node, node, first, std::min(piece_size, size_ - first))) {
      if (!common) common = value;
      // Records are often in single precision.
      if (!(std::abs(value - *common) <= 1e-6 * std::abs(*common))) {
        node.fail(fmt::format("a push takes one species, but it has both {} and {}", *common, value));
      }
    }
  }
  return common;
}

double Species::velocity_delay() const {
  return (motion().number("timeOffset", 0) - group_["position"].number("timeOffset", 0)) * time_unit_;
}

template <class Real>
void Species::read_labels(std::int64_t first, ParticleTable<Real>& table) const {
  const std::int64_t count = table.size();
  std::iota(table.id.begin(), table.id.end(), first);
  if (group_.has("id") && size_ > 0) {
    const Node ids = component(group_["id"]).node();
    if (!ids.is_dataset() || !ids.holds_integers()) ids.fail("ids must be a dataset of integers");
    table.has_signed_ids = ids.holds_signed_integers();
    if (table.has_signed_ids) {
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
  // gyropush writes a constant weighting for particles that have none.
  table.has_weight = group_.has("weighting") && (!is_own_ || group_["weighting"].is_dataset());
  if (table.has_weight) table.weight = component(group_["weighting"]).values(first, count);
}

template <class Real>
ParticleTable<Real> Species::read(std::int64_t first, std::int64_t count, double mass) const {
  const double divisor = group_.has("momentum") ? property("mass").value_or(mass) : 1;
  if (!(divisor > 0)) group_.fail(fmt::format("its mass is {}", divisor));
  ParticleTable<Real> table;
  table.resize(count);
  const Node position = group_["position"];
  for (const auto& [axis, place, velocity] :
       {std::tuple{"x", &table.x, &table.vx}, {"y", &table.y, &table.vy}}) {
    for (std::int64_t done = 0; done < count; done += piece_size) {
      const std::int64_t here = std::min(piece_size, count - done);
      std::vector<double> found = values(position, position[axis], first + done, here);
      if (group_.has("positionOffset")) {
        const Node record = group_["positionOffset"];
        const std::vector<double> offset = values(record, record[axis], first + done, here);
        for (std::int64_t i = 0; i < here; ++i) found[i] = offset[i] == 0 ? found[i] : found[i] + offset[i];
      }
      std::ranges::copy(found, place->begin() + done);
      std::ranges::copy(values(motion(), motion()[axis], first + done, here, divisor),
                        velocity->begin() + done);
    }
  }
  read_labels(first, table);
  if (position.has("z")) table.ignored_columns.emplace_back("position/z");
  if (motion().has("z")) table.ignored_columns.emplace_back("the motion along z");
  return table;
}

template ParticleTable<float> Species::read(std::int64_t, std::int64_t, double) const;
template ParticleTable<double> Species::read(std::int64_t, std::int64_t, double) const;

}  // namespace gyropush::io
