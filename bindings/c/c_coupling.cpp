#include "c_handles.hpp"

using namespace gyropush;
using detail::guarded;
using detail::required;

namespace {

template <class Real>
gyropush_particles from_view(const ParticleView<Real>& view) {
  const auto column = [](const auto& c) { return gyropush_column{c.data, c.stride_bytes}; };
  return {sizeof(gyropush_particles),
          view.count,
          std::is_same_v<Real, float> ? GYROPUSH_SINGLE : GYROPUSH_DOUBLE,
          static_cast<std::int32_t>(view.memory),
          column(view.x),
          column(view.y),
          column(view.vx),
          column(view.vy),
          column(view.status),
          view.proper_velocity ? 1 : 0,
          column(view.z),
          column(view.vz),
          column(view.time)};
}

/// The caller's function, as a solver of either precision.
struct SolverInC {
  gyropush_field grid;
  gyropush_solver solve;
  void* context;

  template <class Real>
  void operator()(const Stage<Real>& stage) {
    std::vector<gyropush_particles> views(stage.particles.size());
    std::vector<const gyropush_particles*> places(views.size());
    for (std::size_t n = 0; n < views.size(); ++n) places[n] = &(views[n] = from_view(stage.particles[n]));
    const gyropush_stage c{sizeof c,     places.data(), static_cast<std::int32_t>(places.size()),
                           stage.number, stage.time,    stage.stream};
    const auto error_before = std::exchange(detail::last_error, {});
    if (const int code = solve(&c, &grid, context); code != 0) {
      const std::string cause = detail::last_error.data();
      throw detail::SolverFailed(
          detail::concatenate("the solver returned ", code, cause.empty() ? "" : ", after ", cause));
    }
    if (detail::last_error[0] == 0) detail::last_error = error_before;
  }
};

}  // namespace

struct gyropush_coupling {
  std::tuple<Coupling<float>, Coupling<double>> by_precision;
};

int gyropush_coupling_create(gyropush_coupling** coupling, const gyropush_field* grid, gyropush_solver solve,
                             void* context, const gyropush_coupling_options* options) {
  return detail::create(__func__, coupling, [&] {
    const std::optional<GridField>& splines = required(grid, "grid").grid;
    if (!splines) detail::reject("the field is no grid");
    if (solve == nullptr) detail::reject("solve is a null pointer");
    const auto c = options != nullptr ? detail::read_struct(options, "options") : gyropush_coupling_options{};
    CouplingOptions chosen;
    if (c.time_order != 0) chosen.time_order = c.time_order;
    if (c.substeps != 0) chosen.substeps = c.substeps;
    const SolverInC solver{*grid, solve, context};
    return gyropush_coupling{
        {Coupling<float>(*splines, solver, chosen), Coupling<double>(*splines, solver, chosen)}};
  });
}

void gyropush_coupling_destroy(gyropush_coupling* coupling) { delete coupling; }

namespace {

int step_species(const char* function, gyropush_coupling* coupling, std::int32_t count,
                 gyropush_pusher* const* pushers, const gyropush_particles* const* particles,
                 const gyropush_field* const* fields, const gyropush_interval* interval,
                 void* stream) noexcept {
  return guarded(function, [&] {
    if (count < 1) detail::reject("the count of species is ", count);
    const std::int32_t precision =
        detail::read_struct(required(particles, "particles"), "particles").precision;
    detail::with_precision(precision, [&]<class Real>(Real /*tag*/) {
      std::vector<Species<Real>> species;
      for (std::int32_t n = 0; n < count; ++n) {
        const gyropush_particles c = detail::read_struct(particles[n], "particles");
        if (c.precision != precision) detail::reject("the species differ in precision");
        species.push_back({&required((&required(pushers, "pushers"))[n], "pusher").pusher,
                           detail::to_view<Real>(c),
                           required((&required(fields, "fields"))[n], "field").field});
      }
      std::get<Coupling<Real>>(required(coupling, "coupling").by_precision)
          .step(species, detail::to_interval(interval), static_cast<Stream>(stream));
    });
  });
}

}  // namespace

int gyropush_coupling_step(gyropush_coupling* coupling, gyropush_pusher* pusher,
                           const gyropush_particles* particles, const gyropush_field* field,
                           const gyropush_interval* interval, void* stream) {
  return step_species(__func__, coupling, 1, &pusher, &particles, &field, interval, stream);
}

int gyropush_coupling_step_species(gyropush_coupling* coupling, int32_t count,
                                   gyropush_pusher* const* pushers,
                                   const gyropush_particles* const* particles,
                                   const gyropush_field* const* fields, const gyropush_interval* interval,
                                   void* stream) {
  return step_species(__func__, coupling, count, pushers, particles, fields, interval, stream);
}

int gyropush_coupling_mark_solved(gyropush_coupling* coupling) {
  return guarded(__func__, [&] {
    std::apply([](auto&... each) { (each.mark_solved(), ...); }, required(coupling, "coupling").by_precision);
  });
}
