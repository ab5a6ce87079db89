// A back end decides who computes what, and where it lives.
#pragma once

#include <memory>
#include <variant>

#include "base/pinned.hpp"
#include "classical/plan.hpp"
#include "fields/field_source.hpp"
#include "lleei/plan.hpp"

namespace gyropush::detail {

/// The methods. Each back end has a way to take the steps of every one of these.
template <class S>
using MethodPlan = std::variant<LleeiPlan<S>, ClassicalPlan<S>>;

template <class S>
struct Job {
  ParticleView<S> particles;
  FieldData<S> field;
  MethodPlan<S> plan;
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

class Backend : Pinned {
 public:
  virtual ~Backend() = default;

  virtual void push(const Job<double>& job) = 0;
  virtual void push(const Job<float>& job) = 0;

  /// Of the last push, once it has finished.
  virtual Tally tally() = 0;
};

}  // namespace gyropush::detail
