#include "files/field_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "files/file_names.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::io {
namespace {

using detail::reject;

bool is_same_axis(const GridAxis& a, const GridAxis& b) {
  const double slack = 1e-6 * a.spacing;
  return a.nodes == b.nodes && std::abs(a.origin - b.origin) <= slack &&
         std::abs(a.spacing - b.spacing) * static_cast<double>(a.nodes) <= slack;
}

bool is_same_grid(const Grid& a, const Grid& b) {
  const auto has_same = [&](Stagger Grid::* stagger) {
    return (a.*stagger).x == (b.*stagger).x && (a.*stagger).y == (b.*stagger).y &&
           (a.*stagger).z == (b.*stagger).z;
  };
  return is_same_axis(a.x, b.x) && is_same_axis(a.y, b.y) && is_same_axis(a.z, b.z) &&
         a.axisymmetric == b.axisymmetric && has_same(&Grid::ex_stagger) && has_same(&Grid::ey_stagger) &&
         has_same(&Grid::ez_stagger);
}

/// Of three components, one that is zero is left out. But in a planar series that would change, from one
/// frame to the next, whether the particles need z.
template <class Real>
std::vector<GridArray<Real>> views_of(const Mesh& mesh, std::vector<Real> Mesh::Array::* values,
                                      bool is_series) {
  std::vector<GridArray<Real>> views;
  for (const Mesh::Array& a : mesh.arrays) {
    const bool may_be_left_out = mesh.arrays.size() == 3 && !(is_series && mesh.is_planar());
    if (a.is_left_out() || (may_be_left_out && a.is_zero())) {
      views.emplace_back();
      continue;
    }
    views.push_back({(a.*values).data() + a.first, a.shape[0], a.shape[1], a.strides[0], a.strides[1],
                     Memory::host, a.shape[2], a.strides[2]});
  }
  return views;
}

/// With no time it is steady.
template <class Real>
void give(GridField& field, const double* time, const std::vector<GridArray<Real>>& a) {
  if (time != nullptr) return field.add_frame(*time, a);
  if (a.size() == 1) return field.update(a[0]);
  a.size() == 2 ? field.update(a[0], a[1]) : field.update(a[0], a[1], a[2]);
}

}  // namespace

FieldFile::FieldFile(FieldChoice choice, std::optional<std::pair<double, double>> start_and_end,
                     Remarks& remarks)
    : choice_(std::move(choice)), option_(choice_.mesh.is_magnetic ? "--magnetic-field" : "--field") {
  choice_.path = series_at(choice_.path);
  choose_frames(remarks);
  choice_.of_particles.reset();
  choice_.mesh.with_normal = !choice_.is_plain || is_series();
  if (!is_series()) {
    take(frames_.front(), remarks);
    return;
  }
  const auto [start, end] = start_and_end.value_or(std::pair{frames_.front().time, frames_.front().time});
  require_times(start, end);
  remarks.notes.push_back(
      fmt::format("{} has {} frames, from t = {:g} to {:g}; --field-iteration N would hold one steady",
                  option_, frames_.size(), frames_.front().time, frames_.back().time));
  hold(start, start, remarks);
}

void FieldFile::choose_frames(Remarks& remarks) {
  const std::string& path = choice_.path;
  if (!is_openpmd(path)) reject_foreign_format(path);
  const std::optional<Iteration>& of_particles = choice_.of_particles;
  const bool is_own = of_particles.has_value();
  std::int64_t iterations = 0;
  for_each_iteration(path, [&](const Iteration& iteration) {
    ++iterations;
    if (const auto time = time_of_mesh(iteration, choice_.mesh))
      frames_.push_back({*time, iteration.path(), iteration.index(), iteration.name()});
  });
  const auto hold_steady = [&](const Iteration& iteration) {
    frames_ = {{0, iteration.path(), iteration.index(), iteration.name()}};
    if (iterations > 1) chosen_ = iteration.index();
  };
  if (choice_.iteration && iterations > 1) return hold_steady({path, choice_.iteration});
  if (frames_.empty()) return hold_steady({path, std::nullopt});  // whose reading says what is missing
  if (frames_.size() == 1) return;

  // A planar run has always taken one mesh of a file, and so keeps to LLEEI.
  const Iteration usual = is_own ? *of_particles : frames_.back().open();
  const bool is_planar_run = choice_.is_plain && (is_own || !is_series_pattern(path)) &&
                             is_planar_mesh(frames_.back().open(), choice_.mesh);
  const bool has_none_ahead =
      is_own && usual.index() == (choice_.goes_back ? frames_.front() : frames_.back()).iteration;
  if (!choice_.takes_all_frames && (is_planar_run || has_none_ahead)) {
    remarks.notes.push_back(fmt::format(
        "the field is that of {} iteration of {}, {}; --field-iteration all would follow it in time",
        is_own ? "the particles'" : "the last", path, usual.index()));
    return hold_steady(usual);
  }
  const auto disorder =
      std::ranges::adjacent_find(frames_, [](const Frame& a, const Frame& b) { return !(a.time < b.time); });
  if (disorder != frames_.end()) {
    reject(option_, ' ', path, ": iteration ", disorder->iteration, " is at t = ", disorder->time,
           ", and the next at ", std::next(disorder)->time,
           ", so they are no series in time; choose one with --field-iteration");
  }
}

std::vector<double> FieldFile::times() const {
  std::vector<double> inner;
  for (std::size_t n = 1; n + 1 < frames_.size(); ++n) inner.push_back(frames_[n].time);
  return inner;
}

void FieldFile::require_times(double from, double to) const {
  if (!is_series()) return;
  const double first = frames_.front().time;
  const double last = frames_.back().time;
  constexpr double slack = 1e-5;  // as the library has it
  if (std::min(from, to) < first - slack * (frames_[1].time - first) ||
      std::max(from, to) > last + slack * (last - frames_[frames_.size() - 2].time)) {
    reject(option_, " has frames from t = ", first, " to ", last, ", but the run goes from ", from, " to ",
           to, "; give another --time or fewer steps, or hold one frame steady with --field-iteration");
  }
}

void FieldFile::hold(double from, double to, Remarks& remarks) {
  if (!is_series()) return;
  const std::int64_t count = std::ssize(frames_);
  const std::int64_t width = std::min<std::int64_t>(choice_.time_degree + 1, count);
  // A time within rounding of a frame needs nothing beyond that.
  const double slack = 1e-12 * std::max(std::abs(from), std::abs(to));
  const auto first_for = [&](double time) {
    const std::int64_t passed = std::ranges::upper_bound(frames_, time, {}, &Frame::time) - frames_.begin();
    return std::clamp<std::int64_t>(passed - width / 2, 0, count - width);
  };
  const std::int64_t first = first_for(std::min(from, to) + slack);
  const std::int64_t last =
      std::max(first, first_for(std::max(from, to) - slack - std::numeric_limits<double>::min())) + width - 1;
  if (field_) field_->keep_frames(frames_[first].time, frames_[last].time);
  for (std::int64_t n = first; n <= last; ++n) {
    if (n < first_held_ || n > last_held_) take(frames_[n], remarks);
  }
  first_held_ = first;
  last_held_ = last;
}

Mesh FieldFile::read(const Frame& frame, Remarks& remarks) const {
  Mesh mesh = read_mesh(frame.open(), choice_.mesh, remarks);
  mesh.grid.degree = choice_.spline_degree;
  mesh.grid.time_degree = choice_.time_degree;
  if (const std::optional<std::string>& periodic = choice_.periodic_axes) {
    std::size_t found = 0;
    for (int n = 0; n < mesh.dimensions(); ++n) {
      mesh.set_periodic(n, periodic->find(mesh.label(n)) != std::string::npos);
      found += mesh.axis(n).periodic ? 1 : 0;
    }
    if (found < periodic->size() && !choice_.shares_periodic_axes) {
      reject("--mesh-periodic is ", *periodic, ", but the mesh lies ",
             mesh.is_line ? "along " + mesh.label(mesh.grid.x.nodes > 1 ? 0 : 1)
                          : "in the plane " + mesh.label(0) + mesh.label(1));
    }
  }
  return mesh;
}

/// Of what WarpX knows, and leaves out of its files. The first frame of a series is often all zero.
void FieldFile::warn_of_omissions(const Mesh& first, Remarks& remarks) const {
  if (first.is_from_warpx && !choice_.periodic_axes && !first.has_periodic_axis()) {
    remarks.warnings.push_back(fmt::format(
        "{}: WarpX's files do not record periodic axes, so particles stop at every side of the box; give "
        "--mesh-periodic with the letters of the periodic axes, or --mesh-periodic none",
        choice_.path));
  }
  Remarks repeated;
  const auto is_zero = [&](const Frame& frame) { return read(frame, repeated).is_zero(); };
  const bool is_magnetic = choice_.mesh.is_magnetic;
  if (!(is_magnetic || first.is_from_warpx) || !first.is_zero()) return;
  if (is_series() && !(is_zero(frames_.back()) && is_zero(frames_[frames_.size() / 2]))) return;
  remarks.warnings.push_back(fmt::format(
      "{}: the mesh of {} is zero everywhere{}", choice_.path,
      is_magnetic            ? "B"
      : first.is_potential() ? "the potential"
                             : "E",
      !first.is_from_warpx ? ""
      : is_magnetic        ? "; WarpX does not write the fields that it applies to particles alone, such as "
                             "particles.B_external_particle, so give those with --bx, --by and --bz"
                           : "; WarpX does not write the fields that it applies to particles alone, such as "
                             "particles.E_external_particle, so give those with --ex, --ey and --ez"));
}

void FieldFile::take(const Frame& frame, Remarks& remarks) {
  // Each frame would say the same again.
  Remarks repeated;
  const std::size_t warnings = remarks.warnings.size();
  Mesh mesh = read(frame, has_warned_ ? repeated : remarks);
  has_warned_ = has_warned_ || remarks.warnings.size() > warnings;
  if (!repeated_nodes_) {
    warn_of_omissions(mesh, remarks);
    // The last frame decides, wherever the run begins. The first is often all zero.
    std::optional<Mesh> last;
    if (mesh.has_periodic_axis() && is_series()) last = read(frames_.back(), repeated);
    repeated_nodes_ = find_repeated_nodes(last ? *last : mesh, frames_.back().path, remarks);
  }
  drop_last_nodes(mesh, *repeated_nodes_);

  try {
    if (!field_) {
      grid_ = mesh.grid;
      field_ = choice_.mesh.is_magnetic ? GridField::magnetic(grid_)
               : mesh.is_potential()    ? GridField::potential(grid_)
                                        : GridField::electric(grid_);
      quantity_ = choice_.mesh.is_magnetic ? "magnetic" : mesh.is_potential() ? "potential" : "electric";
      if (mesh.is_planar()) plane_ = mesh.plane;
    }
    if (!is_same_grid(grid_, mesh.grid))
      reject("its grid is not that of the other frames, as in a moving window");
    const double* const time = is_series() ? &frame.time : nullptr;
    if (std::ranges::any_of(mesh.arrays, [](const Mesh::Array& array) { return !array.narrow.empty(); })) {
      give(*field_, time, views_of(mesh, &Mesh::Array::narrow, is_series()));
    } else {
      give(*field_, time, views_of(mesh, &Mesh::Array::wide, is_series()));
    }
  } catch (const InvalidInput& error) {
    reject(option_, ' ', frame.path, is_series() ? fmt::format(", iteration {}", frame.iteration) : "", ": ",
           error.what());
  }
  if (choice_.is_plain && !is_series() && mesh.is_planar()) plain_mesh_ = std::move(mesh);
}

}  // namespace gyropush::io
