#include "pusher/planner.hpp"

namespace gyropush::detail {
namespace {

constexpr int max_threads = 4096;

void check_method(const Options& options) {
  if (options.method > Method::runge_kutta)
    reject("there is no method number ", static_cast<int>(options.method));
  require_finite(options.tolerance, "tolerance");
  if (options.tolerance < 0) reject("tolerance must be positive, but is ", options.tolerance);
  if (options.max_substeps < 1) reject("max_substeps must be at least 1, but is ", options.max_substeps);
  const bool may_be_lleei = options.method == Method::lleei || options.method == Method::automatic;
  if (options.tolerance != 0 && (options.method == Method::boris || options.method == Method::guiding_centre))
    reject("the ", name(options.method), " method has no tolerance");
  if (!may_be_lleei && options.engine != Engine::automatic)
    reject("the ", name(options.method), " method has no engine");
}

void require_gyration(const Dynamics& dynamics) {
  if (dynamics.gyrofrequency() == 0) reject("the guiding-centre method needs a charge and a magnetic field");
}

const char* why_not_planar(const FieldTraits& field, const Dynamics& dynamics) {
  if (dynamics.is_relativistic()) return "the push is relativistic";
  if (field.leaves_plane) return "the field is not in the plane";
  if (field.depends_on_time) return "the field depends on t";
  if (field.magnetic_varies) return "B is not uniform";
  return field.has_jets ? "there are boundaries along the plane's normal"
                        : "E is a sum of a grid and a formula";
}

}  // namespace

Dynamics dynamics_in(const FieldTraits& field, const Dynamics& dynamics) {
  if (!field.has_magnetic) return dynamics;
  if (dynamics.is_si() && dynamics.gyrofrequency() != 0)
    reject(
        "there is a magnetic field both in the field and as the pusher's bz; leave bz out, or add it to the "
        "field");
  return dynamics.with_bz(field.uniform_bz);
}

bool is_planar(const FieldTraits& field, const Dynamics& dynamics, const Options& options) {
  return field.has_jets && !dynamics.is_relativistic() && options.domain.z.boundary == Boundary::open;
}

Method method_in(const FieldTraits& field, const Dynamics& dynamics, const Options& options) {
  const bool planar = is_planar(field, dynamics, options);
  const Method method = options.method;
  if (method == Method::automatic) return planar && options.tolerance == 0 ? Method::lleei : Method::ring;
  if (method == Method::lleei && options.tolerance != 0) return Method::ring;
  if (!planar && (method == Method::lleei || method == Method::guiding_centre)) {
    reject("the ", name(method),
           " method serves steady fields in the plane, with a uniform Bz and no relativity, but ",
           why_not_planar(field, dynamics), "; take the method auto");
  }
  return method;
}

Planner::Planner(const Dynamics& dynamics, const Options& options)
    : dynamics_(dynamics), lleei_(dynamics, options) {
  if (options.threads < 0 || options.threads > max_threads) {
    reject("threads must be from 0 (all) to ", max_threads, ", but is ", options.threads);
  }
  check_domain(options.domain);
  check_method(options);
  if (options.method == Method::guiding_centre) require_gyration(dynamics);
}

template <class S>
MethodPlan<S> Planner::plan(const FieldTraits& field, Memory memory, const Interval& interval,
                            Stream stream) {
  const Dynamics dynamics = dynamics_in(field, dynamics_);
  const Method method = method_in(field, dynamics, options());
  const double dt = interval.dt;
  if (method == Method::lleei) {
    if (dynamics.gyrofrequency() != lleei_.dynamics().gyrofrequency())
      lleei_ = LleeiPlanner(dynamics, options());
    return lleei_.plan<S>(field, memory, dt);
  }
  if (method == Method::guiding_centre) {
    require_gyration(dynamics);
    return plan_guiding_centre(rules_in<S>(field, options(), dynamics, dt), dynamics, dt);
  }
  if (method == Method::boris && is_planar(field, dynamics, options()))
    return plan_boris(rules_in<S>(field, options(), dynamics, dt), dynamics, dt);
  if (method == Method::boris)
    return SpatialKickPlan<S>{motion_in<S>(field, options(), dynamics, dt), interval.time, dt, false,
                              options().check_accuracy};

  RingPlan<S> ring{plan_runge_kutta<S>(field, options(), dynamics, interval), nullptr};
  if (method == Method::ring) {
    static const RingTables<S> tables = make_ring_tables<S>();
    ring.tables = std::get<Mirror<RingTables<S>>>(ring_tables_)
                      .in(memory, stream, [] { return std::vector(1, tables); })
                      .data();
  }
  return ring;
}

template <class S>
MethodPlan<S> Planner::plan_shift(const FieldTraits& field, double start, double time) {
  const Dynamics dynamics = dynamics_in(field, dynamics_);
  if (is_planar(field, dynamics, options()))
    return plan_velocity_shift(rules_in<S>(field, options(), dynamics, time), dynamics, time);
  return SpatialKickPlan<S>{motion_in<S>(field, options(), dynamics, time), start, time, true, false};
}

template MethodPlan<float> Planner::plan(const FieldTraits&, Memory, const Interval&, Stream);
template MethodPlan<double> Planner::plan(const FieldTraits&, Memory, const Interval&, Stream);
template MethodPlan<float> Planner::plan_shift(const FieldTraits&, double, double);
template MethodPlan<double> Planner::plan_shift(const FieldTraits&, double, double);

}  // namespace gyropush::detail
