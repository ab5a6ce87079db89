#include "run/long_push.hpp"

#include "gyropush/detail/out_of_memory.hpp"
#include "gyropush/diagnostics.hpp"
#include "gyropush/ensemble.hpp"
#include "run/machine.hpp"
#include "run/methods.hpp"
#include "run/progress_ticker.hpp"
#include "run/stopwatch.hpp"

namespace gyropush::run {
namespace {

/// Of host particles on a GPU at once: enough to fill it, in well under a gigabyte.
constexpr std::int64_t batch_size = std::int64_t{1} << 23U;
/// Are saved between two looks for a signal.
constexpr std::int64_t saved_at_once = std::int64_t{1} << 22U;

/// The first step of a large push is timed on one particle in so many, if those are enough to share out.
constexpr std::int64_t sample_spacing = 257;
constexpr std::int64_t least_sample = 256;

std::vector<double> times_of(const std::vector<Frames>& fields) {
  std::vector<double> times;
  for (const Frames& frames : fields) times.insert(times.end(), frames.times.begin(), frames.times.end());
  return times;
}

/// Undoes an arrangement at the end of a scope.
class AtExit {
 public:
  explicit AtExit(std::function<void()> action) : action_(std::move(action)) {}
  AtExit(const AtExit&) = delete;
  AtExit& operator=(const AtExit&) = delete;
  AtExit(AtExit&&) = delete;
  AtExit& operator=(AtExit&&) = delete;
  ~AtExit() { action_(); }

 private:
  std::function<void()> action_;
};

}  // namespace

LongPush::LongPush(Pusher& pusher, PushWorkspace& workspace, Field field, const Interval& whole,
                   LongPushOptions options)
    : pusher_(&pusher),
      workspace_(&workspace),
      field_(std::move(field)),
      whole_(whole),
      options_(std::move(options)),
      method_(pusher.method_in(field_)),
      schedule_(times_of(options_.frames), whole, is_adaptive(method_)),
      now_(whole.time) {}

template <class Real>
bool LongPush::advance(const ParticleView<Real>& particles, std::int64_t steps,
                       const Observers<Real>& observers) {
  monitor_ = nullptr;
  if (observers.interruption != nullptr || options_.show_progress) {
    auto& monitor = options_.memory == Memory::host ? workspace_->on_host : workspace_->on_device;
    monitor_ = monitor ? &*monitor : &monitor.emplace(options_.memory);
  }
  const Stopwatch clock;
  const AtExit release([&] {
    // A loop of pushes that are this long does not notice the allocations.
    constexpr double least_seconds = 0.1;
    constexpr double seconds_a_particle = 3e-6;
    if (clock.seconds() > least_seconds + seconds_a_particle * static_cast<double>(particles.count))
      workspace_->saved = {};
  });
  begin_call(0, {}, 0);
  steps_before_call_ = static_cast<double>(steps_done_);
  std::optional<ProgressTicker> ticker;
  if (options_.show_progress) ticker.emplace([this] { options_.show_progress(progress()); });

  Pace& pace = workspace_->pace;
  const auto most_count = static_cast<std::int64_t>(agreed(static_cast<double>(particles.count)));
  if (steps_done_ == 0) pace.begin(field_, whole_.dt, most_count);
  const bool is_worth_timing = observers.interruption != nullptr && steps > 0 && !pace.has_timing() &&
                               !is_adaptive(method_) && most_count >= least_sample * sample_spacing &&
                               options_.frames.empty();
  if (is_worth_timing && !time_a_sample(particles, *observers.interruption)) return false;
  const std::int64_t end = steps_done_ + steps;
  bool goes_on = true;
  do {
    // A tolerance is judged call by call, and samples are placed within theirs. So these ignore the clock.
    const std::int64_t most = observers.sampler != nullptr       ? observers.sampler->most_steps()
                              : pusher_->options().tolerance > 0 ? steps
                                                                 : pace.next_steps();
    goes_on = take_slice(particles, schedule_.next(steps_done_, now_, std::min(most, end - steps_done_)),
                         observers);
    if (!goes_on || steps_done_ == end) break;
    const bool is_signalled = observers.interruption != nullptr && observers.interruption->signal() != 0;
    goes_on = agreed(is_signalled || (options_.wants_to_stop && options_.wants_to_stop()) ? 1 : 0) == 0;
  } while (goes_on);

  ticker.reset();
  if (options_.show_progress) options_.show_progress(static_cast<double>(steps_done_));
  return goes_on;
}

template <class Real>
bool LongPush::take_slice(const ParticleView<Real>& particles, const Interval& slice,
                          const Observers<Real>& observers) {
  // One particle can keep an adaptive method busy for minutes, however quick the last slice was.
  const bool may_be_long = is_adaptive(method_) || !workspace_->pace.is_brief(slice.steps);
  const bool is_cancellable = observers.interruption != nullptr && may_be_long;
  const std::vector<Interval> parts = schedule_.parts_of(slice);
  std::optional<ParticleView<Real>> saved;
  if (slice.steps > 0 && (is_cancellable || observers.after_slice || parts.size() > 1))
    saved = save(particles, observers.interruption);
  if (is_cancellable && agreed(observers.interruption->signal()) != 0) return false;

  if (monitor_ != nullptr) monitor_->set_cancelled(false);
  const bool can_go_back = is_cancellable && agreed(saved ? 0 : 1) == 0;
  if (can_go_back) observers.interruption->let_cancel(monitor_);
  const AtExit stop_cancelling([&] {
    if (can_go_back) observers.interruption->let_cancel(nullptr);
  });
  const auto go_back = [&] {
    if (!saved) return;
    detail::copy_states(*saved, particles, pusher_->options().threads, options_.stream);
    if (particles.memory == Memory::device) count_statuses(particles, options_.stream);  // waits for the copy
  };

  Work work;
  for (const Interval& part : parts) {
    try {
      for (const Frames& frames : options_.frames) frames.hold(part.time, part.time + part.duration());
    } catch (...) {
      go_back();  // a frame that cannot be read must not leave the particles within a step
      throw;
    }
    std::optional<Recording<Real>> recording;
    if (observers.sampler != nullptr)
      recording =
          observers.sampler->begin(part, steps_done_ + slice.steps == whole_.steps && &part == &parts.back());
    const Work of_part = take_part(particles, part, recording ? &*recording : nullptr, steps_in(part));
    if (can_go_back && agreed(monitor_->is_cancelled() ? 1 : 0) != 0) {
      go_back();
      return false;
    }
    work.reports.add_later(of_part.reports);
    work.seconds += of_part.seconds;
    if (observers.sampler != nullptr) observers.sampler->end();
  }

  steps_done_ += slice.steps;
  now_ = slice.end();
  reports_.add_later(work.reports);
  seconds_ += work.seconds;
  workspace_->pace.note(slice.steps, agreed(work.seconds));
  if (saved && observers.after_slice) observers.after_slice(*saved);
  return true;
}

/// It finds out whether the particles need to be saved at all, which can take as long as a cheap step.
/// Returns false if it was interrupted.
template <class Real>
bool LongPush::time_a_sample(const ParticleView<Real>& particles, Interruption& interruption) {
  ParticleView<Real> spaced = particles.slice(0, particles.count / sample_spacing);
  for (Column<Real>* column : {&spaced.x, &spaced.y, &spaced.z, &spaced.vx, &spaced.vy, &spaced.vz})
    column->stride_bytes *= sample_spacing;
  spaced.status.stride_bytes *= sample_spacing;
  spaced.time = {};
  detail::SpareParticles room;
  const ParticleView<Real> sample = room.like(spaced, options_.stream);
  detail::copy_states(spaced, sample, 1, options_.stream);

  double seconds = HUGE_VAL;
  monitor_->set_cancelled(false);
  interruption.let_cancel(monitor_);
  const AtExit stop_cancelling([&] { interruption.let_cancel(nullptr); });
  try {
    seconds = take_part<Real>(sample, {whole_.dt, 1, now_}, nullptr, 0).seconds * sample_spacing;
  } catch (const InvalidInput&) {  // NOLINT(bugprone-empty-catch): gathered values fit only all particles
  }
  if (agreed(interruption.signal()) != 0) return false;
  workspace_->pace.note(1, agreed(seconds));
  return true;
}

/// None if there is no room for a copy, or if a signal came meanwhile.
template <class Real>
std::optional<ParticleView<Real>> LongPush::save(const ParticleView<Real>& particles,
                                                 const Interruption* interruption) {
  // Linux grants more than it has, and then ends the process.
  constexpr double most_bytes_each = 6 * sizeof(Real) + sizeof(Status) + sizeof(double);
  if (particles.memory == Memory::host && particles.count > saved_at_once &&
      most_bytes_each * static_cast<double>(particles.count) > free_host_bytes())
    return std::nullopt;
  ParticleView<Real> copy;
  try {
    copy = workspace_->saved.like(particles, options_.stream);
  } catch (const std::bad_alloc&) {
    return std::nullopt;
  } catch (const detail::OutOfDeviceMemory&) {
    return std::nullopt;
  }
  for (std::int64_t first = 0; first < particles.count; first += saved_at_once) {
    if (interruption != nullptr && interruption->signal() != 0) return std::nullopt;
    const std::int64_t count = std::min(saved_at_once, particles.count - first);
    detail::copy_states(particles.slice(first, count), copy.slice(first, count), pusher_->options().threads,
                        options_.stream);
  }
  return copy;
}

template <class Real>
LongPush::Work LongPush::take_part(const ParticleView<Real>& particles, const Interval& part,
                                   const Recording<Real>* recording, double steps_gained) {
  Work work;
  if (options_.memory == Memory::host) {
    begin_call(steps_gained, part, particles.count);
    call_library(particles, part, recording, work);
    return work;
  }
  const bool is_staged = particles.memory == Memory::host;
  const std::int64_t samples = recording != nullptr ? std::ssize(recording->times) : 0;
  std::int64_t first = 0;
  do {
    const std::int64_t count = is_staged ? std::min(batch_size, particles.count - first) : particles.count;
    const ParticleView<Real> batch = particles.slice(first, count);
    std::optional<Ensemble<Real>> staged;
    if (is_staged) staged = Ensemble<Real>::copy_of(batch, Memory::device, options_.stream);
    std::optional<Ensemble<Real>> states;
    Recording<Real> on_device;
    if (recording != nullptr) {
      states = Ensemble<Real>::copy_of(recording->states.slice(0, samples * count), Memory::device,
                                       options_.stream);
      on_device = {recording->times, states->view()};
    }

    begin_call(
        steps_gained * static_cast<double>(count) / std::max(1.0, static_cast<double>(particles.count)), part,
        count);
    call_library(staged ? staged->view() : batch, part, states ? &on_device : nullptr, work);
    if (monitor_ != nullptr && monitor_->is_cancelled()) break;

    if (staged) copy_particles(staged->view(), batch, options_.stream);
    const std::int64_t rows = count == particles.count ? std::min<std::int64_t>(samples, 1) : samples;
    for (std::int64_t row = 0; row < rows; ++row) {
      const std::int64_t length = count * samples / rows;
      copy_particles(on_device.states.slice(row * length, length),
                     recording->states.slice(row * particles.count + first, length), options_.stream);
    }
    first += count;
  } while (first < particles.count);
  return work;
}

template <class Real>
void LongPush::call_library(const ParticleView<Real>& particles, const Interval& part,
                            const Recording<Real>* recording, Work& work) {
  detail::PushMonitor::attach(*pusher_, monitor_);
  const AtExit detach([this] { detail::PushMonitor::attach(*pusher_, nullptr); });
  const Stopwatch clock;
  recording != nullptr ? pusher_->record(particles, field_, part, *recording, options_.stream)
                       : pusher_->push(particles, field_, part, options_.stream);
  work.reports.add_beside({pusher_->report(), steps_in(part)});  // which waits for a GPU
  work.seconds += clock.seconds();
}

double LongPush::agreed(double value) const {
  if (options_.agree) options_.agree({&value, 1});
  return value;
}

double LongPush::steps_in(const Interval& part) const {
  return static_cast<double>(part.steps) * (part.dt == whole_.dt || whole_.dt == 0 ? 1 : part.dt / whole_.dt);
}

void LongPush::begin_call(double steps, const Interval& part, std::int64_t count) {
  const std::scoped_lock lock(progress_mutex_);
  steps_before_call_ += steps_of_call_;
  steps_of_call_ = steps;
  dts_of_call_ = static_cast<double>(count) * static_cast<double>(part.steps);
  if (monitor_ != nullptr) monitor_->reset_progress();
}

double LongPush::progress() {
  const std::scoped_lock lock(progress_mutex_);
  const double share = dts_of_call_ > 0 ? std::min(1.0, monitor_->progress() / dts_of_call_) : 0;
  return steps_before_call_ + share * steps_of_call_;
}

template bool LongPush::advance(const ParticleView<float>&, std::int64_t, const Observers<float>&);
template bool LongPush::advance(const ParticleView<double>&, std::int64_t, const Observers<double>&);

}  // namespace gyropush::run
