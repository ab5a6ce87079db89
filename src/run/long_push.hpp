// A push of any length, which shows its progress and can be interrupted.
//
// It goes in slices of a few steps of all particles. An interruption cancels the slice that is under way, and
// puts the particles back to a copy from its start. A slice that will be over at once needs no copy, and is
// finished instead. Either way all particles end at the same step, and no result depends on the slices.
#pragma once

#include <functional>
#include <mutex>
#include <optional>
#include <span>

#include "gyropush/detail/report_sum.hpp"
#include "gyropush/detail/spare_particles.hpp"
#include "run/interruption.hpp"
#include "run/pace.hpp"
#include "run/schedule.hpp"

namespace gyropush::run {

/// A field that holds only a few of its frames at a time.
struct Frames {
  std::vector<double> times;  ///< At which it needs other frames.
  std::function<void(double from, double to)> hold;
};

/// Takes the states of the particles on the way.
template <class Real>
class Sampler {
 public:
  /// How many steps' samples it can hold at once.
  [[nodiscard]] virtual std::int64_t most_steps() const = 0;
  /// The times that are due in this call of the library, and the room for their states, on the host.
  virtual Recording<Real> begin(const Interval& call, bool is_last) = 0;
  /// Those states are complete.
  virtual void end() = 0;

 protected:
  ~Sampler() = default;
};

/// What the long pushes of one pusher share, so that a loop of short ones allocates nothing.
struct PushWorkspace {
  std::optional<detail::PushMonitor> on_host;
  std::optional<detail::PushMonitor> on_device;
  detail::SpareParticles saved;
  Pace pace;
};

struct LongPushOptions {
  Memory memory = Memory::host;  ///< Where the steps are taken. Host particles go to a GPU a batch at a time.
  Stream stream = nullptr;
  std::vector<Frames> frames{};
  /// Gets the steps done, with the part of the next one. It is called from another thread too.
  std::function<void(double steps)> show_progress{};
  /// Is asked between slices, on the caller's thread.
  std::function<bool()> wants_to_stop{};
  /// Among several processes: replaces each value by the greatest that any of them has.
  std::function<void(std::span<double>)> agree{};
};

class LongPush {
 public:
  template <class Real>
  struct Observers {
    Interruption* interruption = nullptr;
    Sampler<Real>* sampler = nullptr;
    /// Gets the particles as they were before each slice.
    std::function<void(const ParticleView<Real>& before)> after_slice{};
  };

  /// The pusher and the workspace serve nothing else during `advance`.
  LongPush(Pusher& pusher, PushWorkspace& workspace, Field field, const Interval& whole,
           LongPushOptions options);

  /// Takes the next steps, or fewer if it is stopped. Returns whether it took all of them.
  template <class Real>
  bool advance(const ParticleView<Real>& particles, std::int64_t steps, const Observers<Real>& observers);

  [[nodiscard]] std::int64_t steps_done() const { return steps_done_; }
  /// Of the particles.
  [[nodiscard]] double time() const { return now_; }
  /// Of the steps that are done.
  [[nodiscard]] const detail::ReportSum& reports() const { return reports_; }
  /// What the library took for those.
  [[nodiscard]] double seconds() const { return seconds_; }

 private:
  struct Work {
    detail::ReportSum reports;
    double seconds = 0;
  };

  template <class Real>
  bool take_slice(const ParticleView<Real>& particles, const Interval& slice,
                  const Observers<Real>& observers);
  template <class Real>
  std::optional<ParticleView<Real>> save(const ParticleView<Real>& particles,
                                         const Interruption* interruption);
  template <class Real>
  bool time_a_sample(const ParticleView<Real>& particles, Interruption& interruption);
  /// `steps_gained` is for the progress.
  template <class Real>
  Work take_part(const ParticleView<Real>& particles, const Interval& part, const Recording<Real>* recording,
                 double steps_gained);
  template <class Real>
  void call_library(const ParticleView<Real>& particles, const Interval& part,
                    const Recording<Real>* recording, Work& work);

  /// The greatest that any process has.
  [[nodiscard]] double agreed(double value) const;
  [[nodiscard]] double steps_in(const Interval& part) const;
  void begin_call(double steps, const Interval& part, std::int64_t count);
  [[nodiscard]] double progress();

  Pusher* pusher_;
  PushWorkspace* workspace_;
  Field field_;
  Interval whole_;
  LongPushOptions options_;
  Method method_;
  Schedule schedule_;
  detail::PushMonitor* monitor_ = nullptr;

  std::int64_t steps_done_ = 0;
  double now_;
  detail::ReportSum reports_;
  double seconds_ = 0;

  std::mutex progress_mutex_;
  double steps_before_call_ = 0;
  double steps_of_call_ = 0;
  double dts_of_call_ = 0;
};

}  // namespace gyropush::run
