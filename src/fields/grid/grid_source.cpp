#include "fields/grid/grid_source.hpp"

#include "base/device.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::detail {
namespace {

/// Single precision still places a particle to a sixteenth of a cell.
constexpr std::int64_t most_nodes = std::int64_t{1} << 20U;
constexpr std::int64_t most_nodes_in_3d = std::int64_t{1} << 32U;

Extent extent_of(const Grid& grid, int n) {
  const GridAxis& axis = axis_of(grid, n);
  if (axis.nodes > most_nodes)
    reject("the grid has ", axis.nodes, " nodes along ", letter_of(grid, n), "; the limit is ", most_nodes);
  const double end = axis.origin + axis.spacing * static_cast<double>(axis.nodes - (axis.periodic ? 0 : 1));
  if (!(axis.spacing > 0) || !std::isfinite(end)) {
    reject("the grid needs a finite origin and a positive spacing along ", letter_of(grid, n), ", but has ",
           axis.origin, " and ", axis.spacing);
  }
  if (is_invariant(axis)) return {};
  return {axis.periodic ? Boundary::periodic : Boundary::absorbing, axis.origin, end};
}

double cells_per_length(const GridAxis& axis) { return is_invariant(axis) ? 0 : 1 / axis.spacing; }

/// What does not depend on its values.
FieldTraits traits_of_grid(const Grid& grid, MapContent content) {
  const bool is_3d = dimensions_of(grid) == 3;
  FieldTraits traits{content != MapContent::electric,
                     false,
                     {extent_of(grid, 0), extent_of(grid, 1), is_3d ? extent_of(grid, 2) : Extent{}},
                     cells_per_length(grid.x),
                     cells_per_length(grid.y)};
  traits.has_magnetic = traits.magnetic_varies = content == MapContent::magnetic;
  traits.has_knots = true;
  traits.has_electric = !traits.has_magnetic;
  traits.leaves_plane = is_3d || grid.axisymmetric || grid.xz_plane;
  if (grid.xz_plane) {
    if (is_3d || grid.axisymmetric) reject("a grid in the x-z plane has two axes, and is not axisymmetric");
    traits.domain = {.x = traits.domain.x, .z = traits.domain.y};
  }
  if (!grid.axisymmetric) return traits;
  if (is_3d) reject("an axisymmetric grid has two axes, r and z, in the places of x and y");
  if (grid.x.periodic) reject("r cannot be periodic");
  if (grid.x.origin < 0 && !reaches_axis(grid)) reject("r starts at ", grid.x.origin, ", before the axis");
  traits.radii = {reaches_axis(grid) ? 0 : traits.domain.x.lower, traits.domain.x.upper};
  traits.domain = {.z = traits.domain.y};
  return traits;
}

template <class S>
bool is_left_out(const GridArray<S>& samples, std::size_t count) {
  return count == 3 && samples.data == nullptr && samples.nx == 0;
}

}  // namespace

GridSource::GridSource(const Grid& grid, MapContent content)
    : grid_(grid), content_(content), of_grid_(traits_of_grid(grid, content)) {
  const bool is_shape =
      grid.values == GridValues::coefficients && grid.degree >= 1 && grid.degree <= highest_lowered_degree;
  if (grid.degree != 3 && grid.degree != 5 && grid.degree != 7 && !is_shape)
    reject("the degree of a spline is 3, 5 or 7, not ", grid.degree, "; coefficients may also have 1 or 2");
  if (grid.galerkin && !is_shape) reject("a Galerkin gather is for coefficients, of degree 1, 2 or 3");
  if (grid.time_degree != 1 && grid.time_degree != 3)
    reject("the degree in time is 1 or 3, not ", grid.time_degree);
  if (grid.values > GridValues::coefficients) reject("the grid's values are neither nodal nor coefficients");
  const std::array staggers = content == MapContent::magnetic
                                  ? std::array{grid.bx_stagger, grid.by_stagger, grid.bz_stagger}
                                  : std::array{grid.ex_stagger, grid.ey_stagger, grid.ez_stagger};
  if (content == MapContent::potential)
    components_.emplace_back("the potential", grid, grid.potential_stagger, 1);
  for (int n = 0; content != MapContent::potential && n < 3; ++n) {
    const std::string name{content == MapContent::magnetic ? 'b' : 'e',
                           (grid.axisymmetric ? "rtz" : "xyz")[n]};
    components_.emplace_back(name, grid, staggers.at(n), n < 2 ? -1 : 1);
  }
  if (const std::int64_t nodes = grid.x.nodes * grid.y.nodes * grid.z.nodes; nodes > most_nodes_in_3d)
    reject("the grid has ", nodes, " nodes; the limit is ", most_nodes_in_3d);
}

bool GridSource::has(int component) const {
  return std::ranges::any_of(frames_,
                             [&](const auto& entry) { return !entry.second.at(component).is_empty(); });
}

bool GridSource::is_in_a_graph() const {
  return std::ranges::any_of(frames_, [](const auto& entry) {
    return std::ranges::any_of(entry.second, &Coefficients::is_in_a_graph);
  });
}

FieldTraits GridSource::traits() const {
  const std::scoped_lock lock(mutex_);
  FieldTraits traits = of_grid_;
  const bool is_magnetic = content_ == MapContent::magnetic;
  traits.leaves_plane = traits.leaves_plane || (is_magnetic ? has(0) || has(1) : has(2));
  traits.depends_on_time = !is_steady_;
  traits.conserves_energy = is_steady_ && content_ == MapContent::potential;
  if (!is_steady_ && !frames_.empty()) traits.times = {frames_.begin()->first, frames_.rbegin()->first};
  traits.has_jets = !traits.leaves_plane && can_expand();
  return traits;
}

bool GridSource::can_expand() const {
  const bool lacks_a_spline =
      content_ == MapContent::electric && !frames_.empty() && !(has(0) && has(second_in_plane()));
  return is_steady_ && content_ != MapContent::magnetic && grid_.degree > 1 && !lacks_a_spline;
}

bool GridSource::stays_in_own_plane() const {
  const std::scoped_lock lock(mutex_);
  return dimensions_of(grid_) == 2 && !grid_.axisymmetric && !has(grid_.xz_plane ? 1 : 2);
}

bool GridSource::has_jets_in_own_plane() const {
  if (!stays_in_own_plane()) return false;
  const std::scoped_lock lock(mutex_);
  return can_expand();
}

void GridSource::check_count(std::size_t count) const {
  const bool may_be_planar = content_ == MapContent::electric && !of_grid_.leaves_plane;
  if (count == components_.size() || (may_be_planar && count == 2)) return;
  reject("update: this field takes ", content_ == MapContent::potential ? "one array, the potential"
                                      : may_be_planar                   ? "two arrays, ex and ey, or three"
                                                                        : "three arrays, its components");
}

/// Frames share their axes, and a CUDA graph holds the axes and the addresses that it was captured with.
template <class S>
void GridSource::check_sameness(std::optional<double> time, int component,
                                const GridArray<S>& samples) const {
  const std::string& name = components_[component].name();
  const bool is_empty = samples.data == nullptr;
  const bool has_precision = dimensions_of(grid_) == 2 || holds_single_ == is_single<S>;
  const bool fits = is_empty || (components_[component].has_shape_of(samples) && has_precision);
  if (is_in_a_graph()) {
    const auto frame = frames_.find(time.value_or(0));
    if (is_steady_ == time.has_value() || frame == frames_.end())
      reject("update: a CUDA graph reads this field, so its frames must keep their times");
    if (!fits || frame->second.at(component).is_empty() != is_empty)
      reject("update: a CUDA graph reads this field, so ", name, " must keep its shape and precision");
  }
  if (time && !is_steady_ && !frames_.empty() && !is_empty && (has(component) ? !fits : !has_precision))
    reject("add_frame: ", name, " must have the shape and the precision that it has in the other frames");
}

template <class S>
void GridSource::update(std::optional<double> time, std::span<const GridArray<S>> arrays,
                        FitterFor<S> fitter_for, Stream stream) {
  check_count(arrays.size());
  if (time) require_finite(*time, "the time of a frame");
  const std::scoped_lock lock(mutex_);
  std::array<GridArray<S>, 3> all{};
  std::ranges::copy(arrays, all.begin());
  const auto count = static_cast<int>(components_.size());
  for (int n = 0; n < count; ++n) {
    if (n < std::ssize(arrays) && !is_left_out(all.at(n), arrays.size()))
      components_[n].check(all.at(n), fitter_for(all.at(n).memory), stream);
    check_sameness(time, n, all.at(n));
  }

  if (!is_in_a_graph()) tables_.clear();
  if (is_steady_ == time.has_value()) frames_.clear();
  is_steady_ = !time;
  ++revision_;
  Frame& frame = frames_[time.value_or(0)];
  try {
    for (int n = 0; n < count; ++n) {
      if (all.at(n).data == nullptr) {
        frame.at(n) = {};
        continue;
      }
      holds_single_ = is_single<S>;
      memory_ = all.at(n).memory;
      components_[n].fit(all.at(n), frame.at(n), fitter_for(all.at(n).memory), stream);
    }
  } catch (...) {
    // Out of memory, as a rule. What was not fitted must not pass for zero.
    if (!is_in_a_graph()) frames_.erase(time.value_or(0));
    throw;
  }
}

void GridSource::keep_frames(double first, double last) {
  if (!(first <= last)) reject("keep_frames: the times run from ", first, " to ", last);
  const std::scoped_lock lock(mutex_);
  if (is_steady_) return;
  if (is_in_a_graph()) reject("keep_frames: a CUDA graph reads this field, so it must keep all its frames");
  if (std::erase_if(frames_, [&](const auto& entry) { return entry.first < first || entry.first > last; }) >
      0)
    tables_.clear();
}

GridState GridSource::state() const {
  const std::scoped_lock lock(mutex_);
  GridState state{is_steady_, holds_single_, {}, {}};
  for (auto& [time, frame] : frames_) {
    std::array<std::string, 3>& saved = state.frames[time];
    for (std::size_t n = 0; n < components_.size(); ++n) {
      Coefficients& coefficients = frame.at(n);
      if (coefficients.is_empty()) continue;
      state.shapes.at(n) = components_[n].shape();
      saved.at(n).assign(static_cast<const char*>(coefficients.in(Memory::host, nullptr)),
                         coefficients.bytes());
    }
  }
  return state;
}

void GridSource::restore(const GridState& state) {
  const std::scoped_lock lock(mutex_);
  is_steady_ = state.is_steady;
  holds_single_ = state.holds_single;
  ++revision_;
  for (std::size_t n = 0; n < components_.size(); ++n) {
    if (state.shapes.at(n)[0] > 0) components_[n].take_shape(state.shapes.at(n));
  }
  for (const auto& [time, saved] : state.frames) {
    Frame& frame = frames_[time];
    for (std::size_t n = 0; n < components_.size(); ++n) {
      const std::string& bytes = saved.at(n);
      if (bytes.empty()) continue;
      if (bytes.size() != components_[n].bytes(holds_single_))
        reject("the splines of this grid field were saved by another build of gyropush");
      frame.at(n).write(bytes.size(), Memory::host, nullptr,
                        [&](void* place) { bytes.copy(static_cast<char*>(place), bytes.size()); });
    }
  }
}

std::uint64_t GridSource::revision() const {
  const std::scoped_lock lock(mutex_);
  return revision_;
}

void GridSource::combine(Frame* to, std::initializer_list<Term> terms, const SplineFitter<double>& in_double,
                         const SplineFitter<float>& in_single, Memory memory, Stream stream) {
  const std::scoped_lock lock(mutex_);
  Frame& own = frames_.at(0);
  const auto frame_of = [&](Frame* frame) -> Frame& { return frame != nullptr ? *frame : own; };
  for (const Term& term : terms) {
    for (std::size_t n = 0; n < components_.size(); ++n) {
      if (frame_of(term.frame).at(n).bytes() != own.at(n).bytes())
        reject("step: ", components_[n].name(),
               " must keep its shape and precision from one solve to the next");
    }
  }
  revision_ += to == nullptr ? 1 : 0;
  const bool is_2d = dimensions_of(grid_) == 2;
  const auto add_up = [&]<class S>(std::size_t n, const SplineFitter<S>& fitter) {
    CoefficientSum<S> sum{{}, {}, 0, components_[n].size(), nullptr, nullptr};
    for (const Term& term : terms) {
      sum.terms[sum.term_count] = static_cast<const S*>(frame_of(term.frame).at(n).in(memory, stream));
      sum.weights[sum.term_count++] = term.weight;
    }
    frame_of(to).at(n).write(own.at(n).bytes(), memory, stream, [&](void* place) {
      sum.to = static_cast<S*>(place);
      if (is_2d) sum.rounded = reinterpret_cast<float*>(sum.to + sum.size);
      fitter.add_up(sum, stream);
    });
  };
  for (std::size_t n = 0; n < components_.size(); ++n) {
    if (own.at(n).is_empty()) {
      frame_of(to).at(n) = {};
    } else if (is_2d || !holds_single_) {
      add_up(n, in_double);
    } else {
      add_up(n, in_single);
    }
  }
}

template <class S>
Map<S> GridSource::map(Memory memory, Stream stream, Frame* instead) const {
  const std::scoped_lock lock(mutex_);
  if (frames_.empty()) reject("the grid field has no values yet: call update first");
  const bool is_2d = dimensions_of(grid_) == 2;
  const auto place = [&](double time, Frame& frame) {
    MapFrame placed{time, {}};
    for (int n = 0; n < std::ssize(components_); ++n) {
      const auto* const start = static_cast<const double*>(frame.at(n).in(memory, stream));
      placed.coefficients[n] =
          start != nullptr && is_2d && is_single<S> ? start + components_[n].size() : start;
    }
    return placed;
  };
  Map<S> map{{},
             place(frames_.begin()->first, instead != nullptr ? *instead : frames_.begin()->second),
             nullptr,
             static_cast<int>(frames_.size()),
             static_cast<std::int8_t>(stencil_degree_of(grid_)),
             static_cast<std::int8_t>(grid_.time_degree),
             static_cast<std::int8_t>(dimensions_of(grid_)),
             content_,
             grid_.axisymmetric,
             grid_.xz_plane,
             is_2d ? is_single<S> : holds_single_};
  for (int n = 0; n < std::ssize(components_); ++n) {
    if (has(n)) map.axes[n] = components_[n].axes<S>(1);
  }
  if (frames_.size() == 1) return map;

  std::unique_ptr<Buffer>& table = tables_[{index_of(memory), sizeof(S)}];
  if (table == nullptr) {
    std::vector<MapFrame> all;
    all.reserve(frames_.size());
    for (auto& [time, frame] : frames_) all.push_back(place(time, frame));
    std::unique_ptr<Buffer> made = allocate(all.size() * sizeof(MapFrame), memory, stream);
    copy_bytes(made->data(), memory, all.data(), Memory::host, all.size() * sizeof(MapFrame), stream);
    table = std::move(made);
  } else if (memory == Memory::device && device().is_capturing(stream)) {
    for (auto& [time, frame] : frames_) place(time, frame);  // so that each learns of the graph
  }
  map.frames = table->as<MapFrame>();
  return map;
}

template <class S>
SplineField<S> GridSource::splines(Memory memory, Stream stream, Frame* instead) const {
  const MapFrame frame = map<S>(memory, stream, instead).first;
  const int degree = stencil_degree_of(grid_);
  const auto spline = [&](int n) {
    // The highest term of a jet carries that power of the spacing.
    const SplineAxes<S> axes = components_[n].axes<S>(std::min(grid_.degree, 5));
    return Spline<S>{static_cast<const S*>(frame.coefficients[n]), row_pitch_for(axes[0].cells + degree),
                     axes[0], axes[1]};
  };
  const bool is_potential = content_ == MapContent::potential;
  return {degree, is_potential, {spline(0), spline(is_potential ? 0 : second_in_plane())}};
}

FieldData<float> GridSource::data_for(float /*tag*/, Memory memory, Stream stream) const {
  return splines<float>(memory, stream);
}

FieldData<double> GridSource::data_for(double /*tag*/, Memory memory, Stream stream) const {
  return splines<double>(memory, stream);
}

template void GridSource::update(std::optional<double>, std::span<const GridArray<float>>, FitterFor<float>,
                                 Stream);
template void GridSource::update(std::optional<double>, std::span<const GridArray<double>>, FitterFor<double>,
                                 Stream);
template Map<float> GridSource::map(Memory, Stream, Frame*) const;
template Map<double> GridSource::map(Memory, Stream, Frame*) const;
template SplineField<float> GridSource::splines(Memory, Stream, Frame*) const;
template SplineField<double> GridSource::splines(Memory, Stream, Frame*) const;

}  // namespace gyropush::detail
