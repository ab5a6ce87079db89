#include "fields/wall/wall_source.hpp"

#include <algorithm>

#include "fields/expression/formula_node.hpp"
#include "fields/expression/tape_compiler.hpp"
#include "fields/wall/search.hpp"

namespace gyropush::detail {
namespace {

std::vector<LimiterEdge> edges_of(const Outline& outline) {
  const auto& [r, z] = outline;
  std::vector<LimiterEdge> edges;
  for (std::size_t n = 0; n <= r.size(); ++n) {
    const std::size_t from = n % r.size();
    const std::size_t to = (n + 1) % r.size();
    const double length = std::hypot(r[to] - r[from], z[to] - z[from]);
    edges.push_back({r[from], z[from], (r[to] - r[from]) / length, (z[to] - z[from]) / length, length});
  }
  return edges;
}

std::vector<EdgeGroup> groups_of(std::span<const LimiterEdge> edges) {
  std::vector<EdgeGroup> groups;
  for (std::size_t first = 0; first + 1 < edges.size(); first += edges_a_group) {
    const auto corners = edges.subspan(first, std::min<std::size_t>(edges_a_group + 1, edges.size() - first));
    const auto [inner, outer] = std::ranges::minmax(corners, {}, &LimiterEdge::r);
    const auto [lower, upper] = std::ranges::minmax(corners, {}, &LimiterEdge::z);
    groups.push_back({{inner.r, outer.r}, {lower.z, upper.z}});
  }
  return groups;
}

}  // namespace

Outline checked_outline(const Outline& outline) {
  const auto& [r, z] = outline;
  if (r.size() != z.size()) reject("the limiter has ", r.size(), " values of R and ", z.size(), " of Z");
  Outline kept;
  for (std::size_t n = 0; n < r.size(); ++n) {
    if (!std::isfinite(r[n] + z[n]) || r[n] < 0)
      reject("point ", n, " of the limiter is at R = ", r[n], " and Z = ", z[n]);
    const std::size_t before = (n + r.size() - 1) % r.size();
    if (r[n] == r[before] && z[n] == z[before]) continue;
    kept.r.push_back(r[n]);
    kept.z.push_back(z[n]);
  }
  if (kept.r.size() < 3) reject("a limiter needs three points that differ, and this has ", kept.r.size());
  return kept;
}

WallSource::WallSource(std::vector<Formula> formulas, Outline outline)
    : formulas_(std::move(formulas)), outline_(std::move(outline)) {
  if (formulas_.size() > most_wall_expressions)
    reject("a field may have ", most_wall_expressions, " walls, not ", formulas_.size());
  // A formula that is too large is refused here, where it was given.
  Barriers unused{};
  WallSource::add_walls(unused, Memory::host, nullptr);
}

FieldTraits WallSource::traits() const {
  const auto any_depends_on = [&](int axis) {
    return std::ranges::any_of(formulas_, [&](const Formula& formula) { return depends_on(formula, axis); });
  };
  return {.has_potential = true,
          .has_jets = false,
          .has_electric = false,
          .depends_on_time = any_depends_on(time_axis),
          .leaves_plane = any_depends_on(z_axis) || !outline_.r.empty(),
          .has_features = false,
          .has_walls = true,
          .electric_varies = false};
}

void WallSource::add_walls(Barriers& barriers, Memory memory, Stream stream) const {
  if (!formulas_.empty()) {
    const auto steps = tape_.in(memory, stream, [&] { return compile_tape<double>(formulas_); });
    barriers.tape = {steps.data(), static_cast<int>(steps.size())};
    barriers.expression_count = static_cast<int>(formulas_.size());
  }
  if (outline_.r.empty()) return;
  barriers.edge_count = static_cast<int>(outline_.r.size());
  barriers.edges = edges_.in(memory, stream, [&] { return edges_of(outline_); }).data();
  barriers.groups = groups_.in(memory, stream, [&] { return groups_of(edges_of(outline_)); }).data();
}

std::shared_ptr<const WallSource> WallSource::joined_with(const WallSource& other) const {
  if (!outline_.r.empty() && !other.outline_.r.empty()) reject("a field may have one limiter, not two");
  std::vector<Formula> all = formulas_;
  all.insert(all.end(), other.formulas_.begin(), other.formulas_.end());
  return std::make_shared<const WallSource>(all, outline_.r.empty() ? other.outline_ : outline_);
}

}  // namespace gyropush::detail
