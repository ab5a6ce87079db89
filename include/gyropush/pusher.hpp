#pragma once

#include <cstdint>
#include <memory>

#include "gyropush/dynamics.hpp"
#include "gyropush/field.hpp"
#include "gyropush/interval.hpp"
#include "gyropush/jet_view.hpp"
#include "gyropush/options.hpp"
#include "gyropush/particles.hpp"
#include "gyropush/recording.hpp"

namespace gyropush {

namespace detail {
class PushMonitor;
}

/// What the last push did.
struct Report {
  Engine engine = Engine::automatic;  ///< The one that ran; `automatic` if none did, or several.
  StatusCounts statuses{};            ///< At the end of the push.
  std::int64_t particle_steps = 0;    ///< The steps taken; by an adaptive method, its own.
  /// The steps that the engine asked for could not take, and that another engine took. Of `guiding_centre` in
  /// space, the steps that the ring method and Runge-Kutta took.
  std::int64_t handed_over = 0;
  /// If steps were too long to be trusted, a dt that would do for all of them. Otherwise zero.
  double suggested_dt = 0;
  /// Of `ring` and `runge_kutta`, the most that any particle needed: the order in time, and the steps in one
  /// dt. They count in the steps that `guiding_centre` hands over too, and are otherwise zero.
  int highest_order = 0;
  std::int64_t most_substeps = 0;
  Method method = Method::automatic;  ///< The one that ran; `automatic` if none did.
  /// The share of the particles' time that Runge-Kutta took, in steps that resolve the gyration.
  double resolved_share = 0;
  std::int64_t field_values = 0;  ///< The points at which the field was found: a measure of the work.
  /// The `inaccurate` particles that `ring` or `runge_kutta` stopped at a wall in this push. They are not
  /// `outside`, since their true orbits may miss it.
  std::int64_t inaccurate_contacts = 0;
  /// The steps that were too long for `guiding_centre`, and that it took in several pieces.
  std::int64_t cut_steps = 0;
};

/// Advances particles of one species.
///
///     Pusher pusher(Dynamics::from_epsilon(1.0 / 256), {.order = 4});
///     pusher.push(particles, Field::potential("exp(-y^2) * cos(x)"), 1.0, 100);
///     const Report report = pusher.report();
///
/// A pusher serves one thread and one device at a time. Any number of pushers can share a field.
class Pusher {
 public:
  /// Makes a pusher for one species. Wrong options throw InvalidInput.
  explicit Pusher(const Dynamics& dynamics, const Options& options = {});
  Pusher(Pusher&&) noexcept;
  Pusher& operator=(Pusher&&) noexcept;
  Pusher(const Pusher&) = delete;
  Pusher& operator=(const Pusher&) = delete;
  ~Pusher();

  ///@{
  /// Takes the particles through `steps` steps of length `dt` (s), in place. A negative `dt` goes back in
  /// time. Wrong arguments throw before any particle changes.
  ///
  /// Host particles are done on return. For device particles the work is queued on `stream`. After the first
  /// push of a size nothing is allocated or copied, and the push can be captured in a CUDA graph, on any
  /// stream. But the cublas engine waits for the stream, as do `ring`, `runge_kutta` and `guiding_centre` in
  /// space on a GPU that drives a display.
  void push(const ParticleView<double>& particles, const Field& field, double dt, std::int64_t steps = 1,
            Stream stream = nullptr);
  void push(const ParticleView<float>& particles, const Field& field, double dt, std::int64_t steps = 1,
            Stream stream = nullptr);
  ///@}

  ///@{
  /// Takes the particles through the steps of `interval`, in place. A field that depends on t needs this
  /// form, because it says when the push begins.
  void push(const ParticleView<double>& particles, const Field& field, const Interval& interval,
            Stream stream = nullptr);
  void push(const ParticleView<float>& particles, const Field& field, const Interval& interval,
            Stream stream = nullptr);
  ///@}

  ///@{
  /// Pushes the particles, and also keeps their states at the times of `recording`. Only `ring` and
  /// `runge_kutta` have states between their steps, so `automatic` takes `ring`. For device particles it
  /// first waits for the stream, and cannot be captured.
  void record(const ParticleView<double>& particles, const Field& field, const Interval& interval,
              const Recording<double>& recording, Stream stream = nullptr);
  void record(const ParticleView<float>& particles, const Field& field, const Interval& interval,
              const Recording<float>& recording, Stream stream = nullptr);
  ///@}

  ///@{
  /// Finds the centre (m) of each particle's ring of gyro-phases, and its magnetic moment (J/T), in the field
  /// at `time` (s). Where the field is too weak to have such a ring, both are of first order in the
  /// gyro-radius. The work is queued as a push is, and it clears the report.
  void guiding_centres(const ParticleView<double>& particles, const Field& field, double time,
                       const GuidingCentres<double>& centres, Stream stream = nullptr);
  void guiding_centres(const ParticleView<float>& particles, const Field& field, double time,
                       const GuidingCentres<float>& centres, Stream stream = nullptr);
  ///@}

  ///@{
  /// Takes one LLEEI step of length `dt` (s), in jets that the caller gathered at the particles' positions.
  void push(const ParticleView<double>& particles, const JetView<double>& jets, double dt,
            Stream stream = nullptr);
  void push(const ParticleView<float>& particles, const JetView<float>& jets, double dt,
            Stream stream = nullptr);
  ///@}

  ///@{
  /// Brings the velocities of a leapfrog code from t - `dt` / 2 (s) to the time t of the positions. It uses
  /// the exact motion in the field at each particle.
  void from_leapfrog(const ParticleView<double>& particles, const Field& field, double dt,
                     Stream stream = nullptr);
  void from_leapfrog(const ParticleView<float>& particles, const Field& field, double dt,
                     Stream stream = nullptr);
  ///@}
  ///@{
  /// Takes the velocities back to half a step of `dt` (s) before the positions. It undoes from_leapfrog() to
  /// rounding.
  void to_leapfrog(const ParticleView<double>& particles, const Field& field, double dt,
                   Stream stream = nullptr);
  void to_leapfrog(const ParticleView<float>& particles, const Field& field, double dt,
                   Stream stream = nullptr);
  ///@}

  ///@{
  /// Brings leapfrog velocities to the time of the positions, which is the interval's time. A field that
  /// depends on t needs this form.
  void from_leapfrog(const ParticleView<double>& particles, const Field& field, const Interval& interval,
                     Stream stream = nullptr);
  void from_leapfrog(const ParticleView<float>& particles, const Field& field, const Interval& interval,
                     Stream stream = nullptr);
  ///@}
  ///@{
  /// Takes the velocities back to half a step before the positions, which are at the interval's time.
  void to_leapfrog(const ParticleView<double>& particles, const Field& field, const Interval& interval,
                   Stream stream = nullptr);
  void to_leapfrog(const ParticleView<float>& particles, const Field& field, const Interval& interval,
                   Stream stream = nullptr);
  ///@}

  /// Returns the method that a push in this field takes, which is never `automatic`. It throws if the method
  /// that was asked for cannot serve there.
  [[nodiscard]] Method method_in(const Field& field) const;

  /// Returns what the last push did. It waits for the stream of that push, which must still exist.
  [[nodiscard]] Report report() const;

  /// Returns the species and the units that the pusher was made with.
  [[nodiscard]] const Dynamics& dynamics() const;
  /// Returns the options that the pusher was made with.
  [[nodiscard]] const Options& options() const;

 private:
  template <class Real>
  friend class Coupling;
  friend class PicPusher;
  friend class detail::PushMonitor;

  /// Lets the particles' drift follow a change of E, which the field holds beside its B.
  template <class Real>
  void adapt(const ParticleView<Real>& particles, const Field& change, const Interval& step, Stream stream);

  /// Until the next push.
  void replace_report(const Report& report);

  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace gyropush
