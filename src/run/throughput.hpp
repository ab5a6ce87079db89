// Times a push of one number of particles.
#pragma once

#include <functional>
#include <string>

#include "gyropush/gyropush.hpp"

namespace gyropush::run {

/// Of repeated timings, in seconds. The middle half lie between the two quartiles.
struct Timing {
  double median = 0;
  double lower_quartile = 0;
  double upper_quartile = 0;
};

struct Throughput {
  std::int64_t count = 0;
  std::string shortage;  ///< Which memory was too small. If one was, nothing was timed.
  int repeats = 0;
  Timing push;
  Timing to_device;  ///< These two are zero on the CPU.
  Timing to_host;
  Report report;

  [[nodiscard]] double steps_a_second() const {
    return static_cast<double>(report.particle_steps) / push.median;
  }
};

/// Makes so many particles, on the host.
template <class Real>
using ParticleMaker = std::function<Ensemble<Real>(std::int64_t count)>;

template <class Real>
struct TimedPush {
  Dynamics dynamics;
  Options options;
  Field field;
  Interval interval;
  Memory memory;
  ParticleMaker<Real> make_particles;
  int least_repeats;
  double seconds;                          ///< It repeats for this long.
  std::function<void()> between_pushes{};  ///< It may throw, to end the measurement.
};

/// Every repeat starts from the same particles, and is timed until the device has finished.
template <class Real>
Throughput measure_throughput(const TimedPush<Real>& push, std::int64_t count);

}  // namespace gyropush::run
