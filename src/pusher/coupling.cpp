// With P(f) a push through dt / 2 in the frozen field f, and f_i solved from the particles p_i, order 4 is
//
//     p0 = start,   p1 = P(f0) p0,   p2 = P(f1) p0,   p3 = P(2 f2 - f0) p1,
//     end = P((-f0 + 2 f1 + 2 f2 + 3 f3) / 6) P((3 f0 + 2 f1 + 2 f2 - f3) / 6) p0.
//
// Each sum's weights add up to one, so the other terms of a field stay as they are. Order 2 pushes p0 through
// dt in f1.
#include "gyropush/coupling.hpp"

#include <optional>
#include <utility>

#include "base/device.hpp"
#include "base/validate.hpp"
#include "fields/grid/grid_source.hpp"
#include "gyropush/detail/report_sum.hpp"
#include "gyropush/detail/spare_particles.hpp"
#include "pusher/either_memory.hpp"

namespace gyropush {
namespace {

template <class Real>
ParticleView<Real> checked_copy(ParticleView<Real> copy, const ParticleView<Real>& particles,
                                const Real* other) {
  if (copy.count < particles.count || copy.memory != particles.memory || copy.status.data == nullptr ||
      (copy.z.data == nullptr) != (particles.z.data == nullptr))
    detail::reject(
        "step: a copy needs statuses, and the particles' memory, columns and at least their count");
  if (copy.x.data == particles.x.data || copy.x.data == other)
    detail::reject("step: the particles and their copies must be different arrays");
  copy = copy.slice(0, particles.count);
  copy.proper_velocity = particles.proper_velocity;
  copy.time = {};
  detail::check_destination(copy, "step, a copy");
  return copy;
}

}  // namespace

template <class Real>
class Coupling<Real>::Implementation {
 public:
  Implementation(std::shared_ptr<detail::GridSource> grid, Solver solve, const CouplingOptions& options)
      : grid_(std::move(grid)), solve_(std::move(solve)), options_(options) {
    constexpr std::int64_t most_substeps = std::int64_t{1} << 32U;
    if (!solve_) detail::reject("Coupling: there is no solver");
    if (options.time_order != 2 && options.time_order != 4)
      detail::reject("Coupling: time_order is 2 or 4, not ", options.time_order);
    if (options.substeps < 1 || options.substeps > most_substeps)
      detail::reject("Coupling: substeps must be from 1 to ", most_substeps, ", but is ", options.substeps);
  }

  void mark_solved() { solved_revision_ = grid_->revision(); }

  void step(std::span<const Species<Real>> species, const Interval& interval, Stream stream) {
    if (is_solving_) detail::reject("step: the solver called its own coupling");
    bool is_solved = std::exchange(solved_revision_, std::nullopt) == grid_->revision();
    prepare(species, interval, stream);
    for (; now_.steps_after >= interval.steps_after; --now_.steps_after, ++now_.steps_before) {
      if (!std::exchange(is_solved, false)) solve(0, own, 0);
      require_steady();
      advance(own, first_copy, 0, 1);
      options_.time_order == 2 ? finish_at_order_2() : finish_at_order_4();
      now_.time = now_.end();
    }
    if (interval.steps > 0) hand_in_reports();
  }

 private:
  /// The sets of arrays.
  static constexpr int own = 0;
  static constexpr int first_copy = 1;
  static constexpr int second_copy = 2;

  struct Books {
    std::array<detail::SpareParticles, 2> spare;
    detail::ReportSum work;
  };

  void prepare(std::span<const Species<Real>> species, const Interval& interval, Stream stream) {
    detail::check_interval(interval, "step");
    detail::require_finite(interval.dt, "dt");
    if (species.empty()) detail::reject("step: there is no species");
    books_.resize(species.size());
    for (auto& views : views_) views.resize(species.size());
    for (std::size_t n = 0; n < species.size(); ++n) {
      const ParticleView<Real>& particles = species[n].particles;
      if (species[n].pusher == nullptr) detail::reject("step: species ", n, " has no pusher");
      if (!detail::FieldAccess::source(species[n].field).holds(*grid_))
        detail::reject("step: the field of species ", n, " is not the coupling's grid, nor a sum with it");
      detail::check_particles(particles, "step");
      for (std::size_t earlier = 0; earlier < n; ++earlier) {
        if (particles.count > 0 && species[earlier].particles.x.data == particles.x.data)
          detail::reject("step: species ", earlier, " and ", n, " are the same arrays");
      }
      views_[own][n] = particles;
      ParticleView<Real> untimed = particles;
      untimed.time = {};
      for (int copy = 0; copy < options_.time_order / 2; ++copy) {
        const ParticleView<Real>& given = species[n].copies.at(copy);
        views_.at(first_copy + copy)[n] = given.x.data != nullptr && particles.count > 0
                                              ? checked_copy(given, particles, views_.at(copy)[n].x.data)
                                              : books_[n].spare.at(copy).like(untimed, stream);
      }
      books_[n].work = {};
    }
    species_ = species;
    stream_ = stream;
    now_ = {interval.dt, 1, interval.time, interval.steps_before, interval.steps_after + interval.steps - 1};
  }

  void require_steady() const {
    if (grid_->traits().depends_on_time) detail::reject("step: the solver must call update, not add_frame");
  }

  void solve(int number, int arrays, int halves) {
    const std::uint64_t before = grid_->revision();
    is_solving_ = true;
    try {
      solve_({views_.at(arrays), now_.time + halves * now_.dt / 2, number, stream_, arrays - first_copy});
    } catch (...) {
      is_solving_ = false;
      throw;
    }
    is_solving_ = false;
    if (grid_->revision() == before) detail::reject("step: the solver did not update the coupling's grid");
    require_steady();
  }

  /// From one half step to a later one, in the grid as it is.
  void advance(int from, int to, int start, int end) {
    const std::int64_t steps = end - start == 2 ? options_.substeps : (options_.substeps + 1) / 2;
    const std::int64_t in_a_step = end - start == 2 ? steps : 2 * steps;
    const Interval interval{now_.dt / static_cast<double>(in_a_step), steps, now_.time + start * now_.dt / 2,
                            now_.steps_before * in_a_step + start * steps,
                            now_.steps_after * in_a_step + (2 - end) * steps};
    for (std::size_t n = 0; n < species_.size(); ++n) {
      if (from != to) detail::copy_states(views_.at(from)[n], views_.at(to)[n], threads_of(n), stream_);
      Pusher& pusher = *species_[n].pusher;
      pusher.push(views_.at(to)[n], species_[n].field, interval, stream_);
      Report report = pusher.report();
      report.suggested_dt *= static_cast<double>(in_a_step);
      if (to != own) report.inaccurate_contacts = 0;
      books_[n].work.add_later({report, static_cast<double>(steps)});
    }
  }

  void combine(detail::GridSource::Frame* to, std::initializer_list<detail::GridSource::Term> terms) {
    const Memory memory = species_[0].particles.memory;
    grid_->combine(to, terms, detail::fitter_for<double>(memory), detail::fitter_for<float>(memory), memory,
                   stream_);
  }

  void finish_at_order_2() {
    solve(1, first_copy, 1);
    // What a push to the end of the step would refuse, it must refuse before any species has moved.
    for (const Species<Real>& one : species_) {
      if (one.particles.count > 0)
        detail::require_frames(detail::FieldAccess::source(one.field).traits().times, now_, "step");
    }
    advance(own, own, 0, 2);
  }

  void finish_at_order_4() {
    constexpr detail::GridSource::Frame* grid = nullptr;
    combine(&first_, {{1, grid}});
    solve(1, first_copy, 1);
    combine(&later_, {{1, grid}});
    advance(own, second_copy, 0, 1);
    solve(2, second_copy, 1);
    combine(&later_, {{1, &later_}, {1, grid}});
    combine(grid, {{2, grid}, {-1, &first_}});
    advance(first_copy, first_copy, 1, 2);
    solve(3, first_copy, 2);

    combine(&later_, {{-1.0 / 6, &first_}, {1.0 / 3, &later_}, {0.5, grid}});
    combine(grid, {{2.0 / 3, &first_}, {1, &later_}, {-2.0 / 3, grid}});
    lend_statuses(true);
    advance(own, own, 0, 1);
    combine(grid, {{1, &later_}});
    advance(own, own, 1, 2);
    lend_statuses(false);
  }

  /// Particles that have none must still remember, in the second half of a step, what the first did to them.
  void lend_statuses(bool lends) {
    for (std::size_t n = 0; n < species_.size(); ++n) {
      if (species_[n].particles.status.data != nullptr) continue;
      if (lends) detail::copy_states(species_[n].particles, views_[first_copy][n], threads_of(n), stream_);
      views_[own][n].status = lends ? views_[first_copy][n].status : Column<Status>{};
    }
  }

  [[nodiscard]] int threads_of(std::size_t species) const {
    return species_[species].pusher->options().threads;
  }

  /// A pusher may serve several arrays.
  void hand_in_reports() {
    for (const Species<Real>& one : species_) {
      detail::ReportSum sum;
      for (std::size_t n = 0; n < species_.size(); ++n) {
        if (species_[n].pusher == one.pusher) sum.add_beside(books_[n].work);
      }
      one.pusher->replace_report(sum.report());
    }
  }

  std::shared_ptr<detail::GridSource> grid_;
  Solver solve_;
  CouplingOptions options_;
  std::optional<std::uint64_t> solved_revision_;
  bool is_solving_ = false;
  detail::GridSource::Frame first_;
  detail::GridSource::Frame later_;
  std::vector<Books> books_;
  std::array<std::vector<ParticleView<Real>>, 3> views_;
  std::span<const Species<Real>> species_;  // this and the rest are of the call under way
  Interval now_;
  Stream stream_ = nullptr;
};

template <class Real>
Coupling<Real>::Coupling(const GridField& grid, Solver solve, const CouplingOptions& options)
    : implementation_(std::make_unique<Implementation>(grid.source_, std::move(solve), options)) {}
template <class Real>
Coupling<Real>::Coupling(Coupling&&) noexcept = default;
template <class Real>
Coupling<Real>& Coupling<Real>::operator=(Coupling&&) noexcept = default;
template <class Real>
Coupling<Real>::~Coupling() = default;

template <class Real>
void Coupling<Real>::step(std::span<const Species<Real>> species, const Interval& interval, Stream stream) {
  implementation_->step(species, interval, stream);
}

template <class Real>
void Coupling<Real>::step(Pusher& pusher, const ParticleView<Real>& particles, const Field& field,
                          const Interval& interval, Stream stream) {
  const Species<Real> one{&pusher, particles, field};
  step({&one, 1}, interval, stream);
}

template <class Real>
void Coupling<Real>::mark_solved() {
  implementation_->mark_solved();
}

template class Coupling<float>;
template class Coupling<double>;

}  // namespace gyropush
