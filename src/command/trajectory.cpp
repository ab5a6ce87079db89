#include "command/trajectory.hpp"

#include <algorithm>
#include <cmath>

#include "gyropush/detail/message.hpp"

namespace gyropush::cli {
namespace {

/// Of states that are held at once: as a rule, and if one step has more.
constexpr double usual_states = 1 << 22;
constexpr double most_states = 1 << 27;

}  // namespace

template <class Real>
Trajectory<Real>::Trajectory(const PushRequest& request, const io::FileHeader& start,
                             io::ParticleTable<Real>& particles, Completion complete, const mpi::Ranks& ranks)
    : header_(start),
      particles_(&particles),
      complete_(std::move(complete)),
      ranks_(&ranks),
      start_(start.time),
      interval_(std::copysign(request.sample_interval.value_or(std::abs(request.dt)), request.dt)) {
  const double per_step = request.dt != 0 ? request.dt / interval_ : 0;
  const double states =
      per_step * static_cast<double>(std::max<std::int64_t>(1, ranks.share(start.count, 0).count));
  if (!(states <= most_states) || per_step * static_cast<double>(request.steps) > 0x1p50) {
    detail::reject("--sample-every ", std::abs(interval_), " makes ", states,
                   " states in one step, and the limit is ", static_cast<std::int64_t>(most_states),
                   "; give more steps of a shorter --dt, or sample less often");
  }
  count_ = 1 + static_cast<std::int64_t>(per_step * static_cast<double>(request.steps) * (1 + 1e-12));
  // Several calls at least, so that an interruption keeps most samples.
  most_steps_ = static_cast<std::int64_t>(
      std::max(1.0, std::min(usual_states / states, static_cast<double>(request.steps) / 32)));
  header_.others = nullptr;
  header_.mesh = nullptr;
  header_.settings.clear();
  header_.steps_after = 0;
  header_.dt = interval_;
  header_.layout.has_normal_position = header_.layout.has_normal_velocity = header_.layout.is_in_space;
  header_.has_escaped_settings = false;
  header_.layout.has_time = true;
  sample_.layout = header_.layout;
  sample_.id = particles.id;
  sample_.weight = particles.weight;
  sample_.resize(particles.size());
  if (ranks.is_root()) file_.emplace(request.trajectory, header_, count_, request.trajectory_layout);
}

template <class Real>
Recording<Real> Trajectory<Real>::begin(const Interval& call, bool is_last) {
  const double last = call.end();
  times_.clear();
  for (std::int64_t k = written_; k < count_; ++k) {
    const double time = start_ + static_cast<double>(k) * interval_;
    if (!is_last && (time - last) / interval_ > 1e-9) break;
    times_.push_back(std::clamp(time, std::min(call.time, last), std::max(call.time, last)));
  }
  const std::int64_t count = particles_->size() * std::ssize(times_);
  states_ = Ensemble<Real>();
  states_ = header_.layout.is_in_space ? Ensemble<Real>::in_space(count) : Ensemble<Real>(count);
  return {times_, states_.view()};
}

template <class Real>
void Trajectory<Real>::end() {
  const std::int64_t count = particles_->size();
  for (std::int64_t k = 0; k < std::ssize(times_); ++k)
    write(states_.view().slice(k * count, count), times_[k]);
}

template <class Real>
void Trajectory<Real>::write(const ParticleView<Real>& states, double time) {
  ParticleView<Real> to = sample_.view();
  to.proper_velocity = states.proper_velocity;
  copy_particles(states, to);
  std::ranges::fill(sample_.time, time);
  complete_(sample_, time);
  ++written_;
  gather<Real>(header_, sample_, *ranks_, [&](const io::ParticleSource<Real>& source) {
    if (file_) file_->add(time, source);
  });
}

template <class Real>
std::int64_t Trajectory<Real>::commit() {
  if (written_ == 0) write(particles_->view(), start_);
  if (file_) file_->commit();
  return written_;
}

template class Trajectory<float>;
template class Trajectory<double>;

}  // namespace gyropush::cli
