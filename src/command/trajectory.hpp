#pragma once

#include "command/setup.hpp"
#include "run/long_push.hpp"

namespace gyropush::cli {

/// The file of --trajectory. It holds the samples of one call of the library at a time.
template <class Real>
class Trajectory final : public run::Sampler<Real> {
 public:
  /// It completes the table of a sample, at its time.
  using Completion = std::function<void(io::ParticleTable<Real>&, double)>;

  /// `start` is the header of the particles at the start of the run, and they must outlive this. All ranks
  /// make one, and call it together.
  Trajectory(const PushRequest& request, const io::FileHeader& start, io::ParticleTable<Real>& particles,
             Completion complete, const mpi::Ranks& ranks);

  [[nodiscard]] std::int64_t most_steps() const override { return most_steps_; }
  Recording<Real> begin(const Interval& call, bool is_last) override;
  void end() override;

  [[nodiscard]] bool is_table() const { return file_ && file_->is_table(); }
  /// Puts the file in its place, and returns its number of samples. If it has none yet, the particles are
  /// still at the start, and are its first.
  std::int64_t commit();

 private:
  void write(const ParticleView<Real>& states, double time);

  io::FileHeader header_;
  io::ParticleTable<Real>* particles_;
  Completion complete_;
  const mpi::Ranks* ranks_;
  double start_;
  double interval_;  // with the sign of dt
  std::int64_t count_;
  std::int64_t most_steps_;
  std::int64_t written_ = 0;
  std::vector<double> times_;
  Ensemble<Real> states_;
  io::ParticleTable<Real> sample_;
  std::optional<io::TrajectoryFile<Real>> file_;  // on the root
};

extern template class Trajectory<float>;
extern template class Trajectory<double>;

}  // namespace gyropush::cli
