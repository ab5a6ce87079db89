// A back end decides who computes what, and where it lives.
#pragma once

#include <memory>

#include "lleei/plan.hpp"

namespace gyropush::detail {

template <class S>
struct Job {
  ParticleView<S> particles;
  FieldData<S> field;
  StepPlan<S> plan;
  std::int64_t steps;
  Stream stream;
};

struct Tally {
  StatusCounts statuses{};
  std::int64_t particle_steps = 0;
  std::int64_t handed_over = 0;
  double worst_excess = 0;
  int highest_order = 0;
  std::int64_t most_substeps = 0;

  Tally& operator+=(const Tally& other) {
    statuses = statuses + other.statuses;
    particle_steps += other.particle_steps;
    handed_over += other.handed_over;
    worst_excess = std::max(worst_excess, other.worst_excess);
    highest_order = std::max(highest_order, other.highest_order);
    most_substeps = std::max(most_substeps, other.most_substeps);
    return *this;
  }
};

class Backend {
 public:
  Backend() = default;
  Backend(const Backend&) = delete;
  Backend& operator=(const Backend&) = delete;
  Backend(Backend&&) = delete;
  Backend& operator=(Backend&&) = delete;
  virtual ~Backend() = default;

  virtual void push(const Job<double>& job) = 0;
  virtual void push(const Job<float>& job) = 0;

  /// Of the last push, once it has finished.
  virtual Tally tally() = 0;
};

std::unique_ptr<Backend> make_cpu_backend(const Options& options);

}  // namespace gyropush::detail
