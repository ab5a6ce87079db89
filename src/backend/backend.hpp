// A back end decides who computes what, and where it lives.
#pragma once

#include <memory>
#include <variant>

#include "base/pinned.hpp"
#include "classical/plan.hpp"
#include "classical/spatial.hpp"
#include "fields/field_source.hpp"
#include "guiding_centre/plan.hpp"
#include "gyropush/detail/push_monitor.hpp"
#include "lleei/plan.hpp"
#include "ring/plan.hpp"

namespace gyropush::detail {

/// The methods. Each back end has a way to take the steps of every one of these.
template <class S>
using MethodPlan = std::variant<LleeiPlan<S>, ClassicalPlan<S>, SpatialKickPlan<S>, RingPlan<S>,
                                CentrePlan<S>, GuidingCentrePlan<S>>;

/// Planar methods ask the field for jets, and the others for values at points.
template <class Plan>
concept PlanarPlan = requires(Plan plan) { plan.rules; };

template <class S>
struct Job {
  ParticleView<S> particles;
  FieldData<S> field;
  PointField<S> points;
  MethodPlan<S> plan;
  std::int64_t steps;
  Stream stream;
  PushMonitor* monitor = nullptr;
};

struct Tally {
  StatusCounts statuses{};
  std::int64_t particle_steps = 0;
  std::int64_t handed_over = 0;
  std::int64_t cut_steps = 0;
  double worst_excess = 0;
  Effort effort{};  ///< Of the adaptive methods.

  Tally& operator+=(const Tally& other) {
    statuses = statuses + other.statuses;
    particle_steps += other.particle_steps;
    handed_over += other.handed_over;
    cut_steps += other.cut_steps;
    worst_excess = std::max(worst_excess, other.worst_excess);
    effort.add(other.effort);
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
