#pragma once

#include "command/setup.hpp"

namespace gyropush::cli {

/// The file of --trajectory. It holds the samples of one call of the library at a time.
template <class Real>
class Trajectory {
 public:
  /// `start` is the header of the particles at the start of the run. All ranks make one, and call it
  /// together.
  Trajectory(const PushRequest& request, const io::FileHeader& start, const mpi::Ranks& ranks);

  /// How many steps' samples it had better hold at once.
  [[nodiscard]] std::int64_t most_steps() const { return most_steps_; }

  /// Finds the samples that are due in this call.
  void begin(const Interval& call, bool is_last);
  [[nodiscard]] std::span<const double> times() const { return times_; }
  /// Where the library leaves those of the next slice.
  [[nodiscard]] ParticleView<Real> next_slice(const ParticleView<Real>& slice);

  /// `finish` completes the table of each sample, at its time.
  void write(const io::ParticleTable<Real>& particles,
             const std::function<void(io::ParticleTable<Real>&, double)>& finish);
  void commit();

 private:
  std::string path_;
  io::FileHeader header_;
  const mpi::Ranks* ranks_;
  double start_;
  double interval_;  // with the sign of dt
  std::int64_t count_;
  std::int64_t most_steps_;
  std::int64_t written_ = 0;
  std::vector<double> times_;
  std::vector<Ensemble<Real>> slices_;
  std::optional<io::ParticleFile> file_;  // on the root, unless it is a series
};

extern template class Trajectory<float>;
extern template class Trajectory<double>;

}  // namespace gyropush::cli
