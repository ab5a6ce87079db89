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
  Trajectory(const PushRequest& request, const io::FileHeader& start,
             const io::ParticleTable<Real>& particles, Completion complete, const mpi::Ranks& ranks);

  [[nodiscard]] std::int64_t most_steps() const override { return most_steps_; }
  Recording<Real> begin(const Interval& call, bool is_last) override;
  void end() override;

  /// Puts the file in its place, if it has any sample.
  void commit();

 private:
  std::string path_;
  io::FileHeader header_;
  const io::ParticleTable<Real>* particles_;
  Completion complete_;
  const mpi::Ranks* ranks_;
  double start_;
  double interval_;  // with the sign of dt
  std::int64_t count_;
  std::int64_t most_steps_;
  std::int64_t written_ = 0;
  std::vector<double> times_;
  Ensemble<Real> states_;
  std::optional<io::ParticleFile> file_;  // on the root, unless it is a series
};

extern template class Trajectory<float>;
extern template class Trajectory<double>;

}  // namespace gyropush::cli
