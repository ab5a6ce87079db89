#pragma once

#include <algorithm>
#include <cmath>

#include "gyropush/pusher.hpp"

namespace gyropush::detail {

/// The report of several pushes together.
class ReportSum {
 public:
  ReportSum() = default;
  /// `steps` is the length of the push, in any unit that all terms of a sum share.
  ReportSum(const Report& push, double steps) : report_(push) {
    const std::int64_t moving = std::max<std::int64_t>(1, push.statuses.ok + push.statuses.inaccurate);
    moving_time_ = push.field_values > 0 ? static_cast<double>(moving) * steps : 0;
  }

  /// Adds later pushes of the same particles.
  void add_later(const ReportSum& later) {
    add_work(later);
    report_.statuses = later.report_.statuses;
  }

  /// Adds pushes of other particles.
  void add_beside(const ReportSum& others) {
    add_work(others);
    report_.statuses = report_.statuses + others.report_.statuses;
  }

  [[nodiscard]] const Report& report() const { return report_; }

 private:
  void add_work(const ReportSum& term) {
    const Report& push = term.report_;
    report_.particle_steps += push.particle_steps;
    report_.handed_over += push.handed_over;
    report_.cut_steps += push.cut_steps;
    report_.field_values += push.field_values;
    report_.inaccurate_contacts += push.inaccurate_contacts;
    report_.highest_order = std::max(report_.highest_order, push.highest_order);
    report_.most_substeps = std::max(report_.most_substeps, push.most_substeps);
    if (push.suggested_dt != 0 &&
        (report_.suggested_dt == 0 || std::abs(push.suggested_dt) < std::abs(report_.suggested_dt)))
      report_.suggested_dt = push.suggested_dt;
    if (push.method != Method::automatic) report_.method = push.method;

    const bool has_both = report_.engine != Engine::automatic && push.engine != Engine::automatic;
    has_several_engines_ =
        has_several_engines_ || term.has_several_engines_ || (has_both && push.engine != report_.engine);
    if (has_several_engines_ || push.engine != Engine::automatic)
      report_.engine = has_several_engines_ ? Engine::automatic : push.engine;

    moving_time_ += term.moving_time_;
    if (term.moving_time_ > 0)
      report_.resolved_share +=
          (push.resolved_share - report_.resolved_share) * (term.moving_time_ / moving_time_);
  }

  Report report_;
  double moving_time_ = 0;  // over all particles: the weight of the resolved share
  bool has_several_engines_ = false;
};

}  // namespace gyropush::detail
