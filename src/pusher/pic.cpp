// One step of a PIC code, with E^n the field of solve n, and its parts as in fields/electric_split.hpp:
//
//     a kick through dt / 2 by E^n,
//     a push through dt in B and in 3/2 E^n - 1/2 E^(n-1),
//     the solve, and a kick through dt / 2 by E^(n+1).
//
// Along B that is the leapfrog, and across B the drift by the second-order Adams-Bashforth rule.
//
// The field of the push jumps from step to step. Left alone, the jumps would feed the gyration, and an
// upper-hybrid oscillation would grow by 2 sin^4(Omega dt / 2) omega_p^2 / Omega^2 in each step. So before a
// push the particles are adapted to the jump, as if it had been slow.
#include "gyropush/pic.hpp"

#include <optional>

#include "fields/step_fields.hpp"
#include "gyropush/detail/report_sum.hpp"
#include "pusher/mid_step_mesh.hpp"
#include "pusher/planner.hpp"
#include "pusher/tile_batches.hpp"

namespace gyropush {
namespace {

using detail::ElectricPart;
using detail::TransferStage;

/// Boris's method gets the gyrofrequency wrong by a twelfth of the square of this angle, or 0.75%.
constexpr double longest_boris_angle = 0.3;
/// LLEEI takes u for v. Up to this gamma - 1 that is an error of the same size, in all but the gyro-phase.
constexpr double planar_gamma_excess = 1e-4;

Field as_field(const detail::FieldSource& source) {
  return detail::FieldAccess::wrap({std::shared_ptr<void>(), &source});
}

}  // namespace

class PicPusher::Implementation {
 public:
  Implementation(const Dynamics& dynamics, const GridField& mesh, const Field& external,
                 const Options& options)
      : dynamics_(dynamics.with_bz(0)),
        options_(Pusher(dynamics, options).options()),
        mesh_(mesh.source_),
        external_(external),
        whole_(mesh.field() + external) {
    const detail::FieldTraits traits = external_traits();
    if (mesh_->traits().has_magnetic)
      detail::reject("PicPusher: the mesh must hold a potential or E, and not B");
    if (dynamics.gyrofrequency() != 0 && (dynamics.is_si() || !traits.has_magnetic))
      detail::reject("PicPusher: give B as a part of the external field, and not as the pusher's bz");
    if (traits.is_gathered)
      detail::reject("PicPusher: gathered values cannot follow particles between tiles");
    if (options.method == Method::helix)
      detail::reject("PicPusher: the helix method serves only uniform fields");
    if (!traits.magnetic_varies) uniform_b_ = traits.uniform_b;
  }

  template <class S>
  Report push(std::span<const ParticleTile<S>> tiles, const Interval& step, Stream stream) {
    detail::TileBatches<S> batches = checked(tiles, step, "push", stream);
    const Method method = method_for(step);
    absorbed_ = {};
    // Particles that arrive later need the mesh's history too.
    mid_step_.advance(*mesh_, step, batches.count() > 0 ? batches.memory() : mesh_->memory(), stream);
    if (batches.count() == 0) return {.method = method};
    batches.set_limits(detail::barriers_in<S>(whole().traits(), whole(), options_, batches.memory(), stream),
                       step.duration(), planar_limits());
    const detail::SplitSource between_kicks(
        whole(), *mesh_, &mid_step_.middle(),
        split_of(step, needs_kicks(step) ? ElectricPart::push : ElectricPart::whole));
    Pusher& in_space = pusher_for(method == Method::lleei ? Method::guiding_centre : method);
    detail::ReportSum sum;
    while (batches.next()) {
      if (method == Method::lleei && !push_in_plane(batches, step, sum, stream)) continue;
      batches.run(TransferStage::load);
      if (needs_kicks(step)) kick(batches.batch(), step, step.time, stream);
      adapt(batches.batch(), step, stream);
      in_space.push(batches.batch(), as_field(between_kicks), step, stream);
      batches.run(TransferStage::store);
      Report part = in_space.report();
      if (method == Method::lleei) part.handed_over = batches.batch().count * step.steps;
      sum.add_beside({part, 1});
    }
    absorbed_ = batches.read_counters();
    Report report = sum.report();
    report.method = method;
    return report;
  }

  template <class S>
  StatusCounts finish(std::span<const ParticleTile<S>> tiles, const Interval& step, Stream stream) {
    detail::TileBatches<S> batches = checked(tiles, step, "finish", stream);
    if (!needs_kicks(step)) return {.ok = batches.count()};
    StatusCounts statuses;
    while (batches.next()) {
      batches.run(TransferStage::load);
      kick(batches.batch(), step, step.end(), stream);
      batches.run(TransferStage::store_momenta);
      statuses = statuses + pusher_for(Method::boris).report().statuses;
    }
    std::ignore = batches.read_counters();  // which waits for the last batch
    return statuses;
  }

  template <class S>
  std::vector<Warning> model_warnings(std::span<const ParticleTile<S>> tiles, const Interval& step,
                                      Stream stream) {
    detail::TileBatches<S> batches = checked(tiles, step, "model_warnings", stream);
    const Method method = method_for(step);
    // In a uniform B the guiding-centre method and LLEEI have no concern that the external field could show.
    if (!batches.next() || !external_traits().has_magnetic || (uniform_b_ && method != Method::boris))
      return {};
    batches.run(TransferStage::load);
    return gyropush::model_warnings(pusher_for(method), batches.batch(), external_, step, stream);
  }

  [[nodiscard]] Method method_for(const Interval& step) const {
    const char* const why_not = why_not_lleei(step);
    const bool may_be_lleei = options_.method == Method::automatic || options_.method == Method::lleei;
    if (!may_be_lleei) return options_.method;
    if (options_.tolerance != 0) return Method::ring;
    if (why_not == nullptr) return Method::lleei;
    if (options_.method == Method::lleei)
      detail::reject("the lleei method serves long steps on a plane, across a uniform B, but ", why_not,
                     "; take the method auto");
    const bool is_resolved =
        is_unmagnetised() || (uniform_b_ && uniform_angle(step.dt) <= longest_boris_angle);
    return is_resolved ? Method::boris : Method::guiding_centre;
  }

  [[nodiscard]] bool needs_kicks(const Interval& step) const { return why_not_across_b(step) != nullptr; }

  [[nodiscard]] std::int64_t absorbed_at(Face face) const {
    return face == Face::none ? 0 : static_cast<std::int64_t>(absorbed_.at(static_cast<std::size_t>(face)));
  }

 private:
  [[nodiscard]] const detail::FieldSource& whole() const { return detail::FieldAccess::source(whole_); }
  [[nodiscard]] detail::FieldTraits external_traits() const {
    return detail::FieldAccess::source(external_).traits();
  }

  [[nodiscard]] double frequency_per_b() const { return dynamics_.with_bz(1).gyrofrequency(); }
  [[nodiscard]] double uniform_angle(double time) const {
    const Vector3<double> b = uniform_b_.value_or(Vector3<double>{});
    return std::abs(frequency_per_b() * time) * std::hypot(b.x, b.y, b.z);
  }

  [[nodiscard]] bool is_unmagnetised() const {
    return dynamics_.charge() == 0 || (uniform_b_ && uniform_angle(1) == 0);
  }

  /// Of a uniform B. It is signed so that the mesh's two axes and it are right-handed.
  [[nodiscard]] double normal_b() const {
    const Vector3<double> b = uniform_b_.value_or(Vector3<double>{});
    return mesh_->grid().xz_plane ? -b.y : b.z;
  }

  /// Null if all of E is across B, and the step is too long for any of it to go into kicks.
  [[nodiscard]] const char* why_not_across_b(const Interval& step) const {
    if (!mesh_->stays_in_own_plane()) return "the mesh is not a plane, or has an E along its normal";
    if (!uniform_b_) return "B is not uniform and steady";
    if (detail::size_of(*uniform_b_) != std::abs(normal_b())) return "B is not along the normal";
    if (external_traits().has_electric) return "there is an external E";
    return uniform_angle(step.duration()) < detail::longest_kicked_angle
               ? "the step is under 2.5 radians of the gyration"
               : nullptr;
  }

  [[nodiscard]] const char* why_not_lleei(const Interval& step) const {
    if (const char* const why = why_not_across_b(step)) return why;
    if (mesh_->grid().degree < 3 || !mesh_->has_jets_in_own_plane()) return "the mesh's degree is under 3";
    const Extent& along_normal = mesh_->grid().xz_plane ? options_.domain.y : options_.domain.z;
    return external_.has_walls() || along_normal.boundary != Boundary::open ? "there is a wall" : nullptr;
  }

  [[nodiscard]] detail::PlanarLimits planar_limits() const {
    const Grid& grid = mesh_->grid();
    const double light = dynamics_.light_speed();
    return {2 * planar_gamma_excess * light * light, 1 / uniform_angle(1),
            detail::max_cells_per_step * std::max(grid.x.spacing, grid.y.spacing)};
  }

  [[nodiscard]] detail::ElectricSplit<double> split_of(const Interval& step, ElectricPart part) const {
    return {part, frequency_per_b() * step.duration()};
  }

  template <class S>
  detail::TileBatches<S> checked(std::span<const ParticleTile<S>> tiles, const Interval& step,
                                 const char* function, Stream stream) {
    detail::check_interval(step, function);
    detail::require_finite(step.dt, "dt");
    if (step.steps < 1) detail::reject(function, ": steps must be at least 1, but is ", step.steps);
    if (mesh_->revision() == 0) detail::reject(function, ": the mesh has no values yet: call update first");
    if (mesh_->traits().depends_on_time)
      detail::reject(function, ": the mesh must get its values from update, not add_frame");
    return {tiles, mesh_->grid(), options_, workspaces_, function, stream};
  }

  Pusher& pusher_for(Method method) {
    if (const auto found = pushers_.find(method); found != pushers_.end()) return found->second;
    Options options = options_;
    options.method = method;
    if (method != Method::lleei) options.engine = Engine::automatic;
    if (method != Method::ring && method != Method::runge_kutta) options.tolerance = 0;
    if (method != Method::lleei) return pushers_.try_emplace(method, dynamics_, options).first->second;
    if (mesh_->grid().xz_plane) options.domain = {options.domain.x, options.domain.z};
    options.reflecting = {};
    const double bz = frequency_per_b() * normal_b() * dynamics_.mass() / dynamics_.charge();
    return pushers_.try_emplace(method, Dynamics::from_si(bz, dynamics_.charge(), dynamics_.mass()), options)
        .first->second;
  }

  /// A shift of the velocities by half a step, in a field with no B, is just that kick.
  template <class S>
  void kick(const ParticleView<S>& batch, const Interval& step, double time, Stream stream) {
    const detail::SplitSource kicks(whole(), *mesh_, nullptr, split_of(step, ElectricPart::kicks));
    pusher_for(Method::boris)
        .from_leapfrog(batch, as_field(kicks), Interval{step.duration(), 1, time}, stream);
  }

  template <class S>
  void adapt(const ParticleView<S>& batch, const Interval& step, Stream stream) {
    if (mid_step_.jump() == nullptr || is_unmagnetised()) return;
    const detail::SplitSource jump(whole(), *mesh_, mid_step_.jump(),
                                   split_of(step, ElectricPart::push_of_mesh));
    pusher_for(Method::boris).adapt(batch, as_field(jump), step, stream);
  }

  /// Returns whether particles are left for the method in space: those that are too fast, near a face, or
  /// that LLEEI flagged.
  template <class S>
  bool push_in_plane(detail::TileBatches<S>& batches, const Interval& step, detail::ReportSum& sum,
                     Stream stream) {
    ParticleView<S> view = batches.batch();
    if (mesh_->grid().xz_plane) {
      std::swap(view.y, view.z);
      std::swap(view.vy, view.vz);
    }
    Pusher& pusher = pusher_for(Method::lleei);
    batches.run(TransferStage::load_for_plane);
    adapt(batches.batch(), step, stream);
    pusher.push(view, as_field(detail::PlaneSource(*mesh_, mid_step_.middle())), step, stream);
    batches.run(TransferStage::store_or_defer);
    const Report part = pusher.report();
    const std::int64_t kept = part.statuses.ok;
    sum.add_beside(
        {{.engine = part.engine, .statuses = {.ok = kept}, .particle_steps = kept * step.steps}, 1});
    return batches.narrow_to_deferred();
  }

  Dynamics dynamics_;
  Options options_;
  std::shared_ptr<detail::GridSource> mesh_;
  Field external_;
  Field whole_;
  std::optional<Vector3<double>> uniform_b_;
  detail::MidStepMesh mid_step_;
  std::map<Method, Pusher> pushers_;
  detail::TileWorkspaces workspaces_;
  std::array<detail::TransferCounter, detail::transfer_counters> absorbed_{};
};

PicPusher::PicPusher(const Dynamics& dynamics, const GridField& mesh, const Field& external,
                     const Options& options)
    : implementation_(std::make_unique<Implementation>(dynamics, mesh, external, options)) {}
PicPusher::PicPusher(PicPusher&&) noexcept = default;
PicPusher& PicPusher::operator=(PicPusher&&) noexcept = default;
PicPusher::~PicPusher() = default;

Report PicPusher::push(std::span<const ParticleTile<double>> tiles, const Interval& step, Stream stream) {
  return implementation_->push(tiles, step, stream);
}

Report PicPusher::push(std::span<const ParticleTile<float>> tiles, const Interval& step, Stream stream) {
  return implementation_->push(tiles, step, stream);
}

StatusCounts PicPusher::finish(std::span<const ParticleTile<double>> tiles, const Interval& step,
                               Stream stream) {
  return implementation_->finish(tiles, step, stream);
}

StatusCounts PicPusher::finish(std::span<const ParticleTile<float>> tiles, const Interval& step,
                               Stream stream) {
  return implementation_->finish(tiles, step, stream);
}

std::vector<Warning> PicPusher::model_warnings(std::span<const ParticleTile<double>> tiles,
                                               const Interval& step, Stream stream) {
  return implementation_->model_warnings(tiles, step, stream);
}

std::vector<Warning> PicPusher::model_warnings(std::span<const ParticleTile<float>> tiles,
                                               const Interval& step, Stream stream) {
  return implementation_->model_warnings(tiles, step, stream);
}

Method PicPusher::method_for(const Interval& step) const { return implementation_->method_for(step); }
bool PicPusher::needs_finish(const Interval& step) const { return implementation_->needs_kicks(step); }
std::int64_t PicPusher::absorbed_at(Face face) const { return implementation_->absorbed_at(face); }

}  // namespace gyropush
