#include <array>
#include <cstdio>
#include <new>
#include <optional>

#include "c_arguments.hpp"

using namespace gyropush;
using detail::read_struct;
using detail::required;

struct gyropush_pusher {
  Pusher pusher;
};

struct gyropush_field {
  Field field;
  std::optional<GridField> grid;
};

namespace {

static_assert(GYROPUSH_SPLIT == static_cast<int>(Engine::split) &&
              GYROPUSH_ABSORBING == static_cast<int>(Boundary::absorbing) &&
              GYROPUSH_GUIDING_CENTRE == static_cast<int>(Method::guiding_centre) &&
              GYROPUSH_RING == static_cast<int>(Method::ring) && GYROPUSH_LIGHT_SPEED_SI == light_speed_si &&
              GYROPUSH_RUNGE_KUTTA == static_cast<int>(Method::runge_kutta) &&
              GYROPUSH_INACCURATE == static_cast<int>(Status::inaccurate));

// Not a string, so that reporting an error cannot itself fail.
thread_local std::array<char, 1024> last_error{};

template <class Body>
int guarded(const char* function, Body body) noexcept {
  const auto fail = [&](int code, const char* message) {
    (void)std::snprintf(last_error.data(), last_error.size(), "%s: %s", function, message);
    return code;
  };
  try {
    body();
    return GYROPUSH_SUCCESS;
  } catch (const InvalidInput& error) {
    return fail(GYROPUSH_INVALID_INPUT, error.what());
  } catch (const BackendUnavailable& error) {
    return fail(GYROPUSH_BACKEND_UNAVAILABLE, error.what());
  } catch (const DeviceError& error) {
    return fail(GYROPUSH_DEVICE_ERROR, error.what());
  } catch (const std::bad_alloc&) {
    return fail(GYROPUSH_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    return fail(GYROPUSH_OTHER_ERROR, error.what());
  } catch (...) {
    return fail(GYROPUSH_OTHER_ERROR, "an unknown error");
  }
}

template <class Handle, class Make>
int create(const char* function, Handle** handle, Make make) noexcept {
  return guarded(function, [&] {
    required(handle, "the place for the handle") = nullptr;
    *handle = new Handle(make());  // NOLINT(bugprone-unhandled-exception-at-new): guarded catches it
  });
}

gyropush_field holding(const GridField& grid) { return {grid.field(), grid}; }

GridField& grid_of(gyropush_field* field) {
  std::optional<GridField>& grid = required(field, "field").grid;
  if (!grid) detail::reject("the field is an expression or a sum, and has no values to update");
  return *grid;
}

/// Calls action(pusher, view).
template <class Action>
int on_particles(const char* function, gyropush_pusher* pusher, const gyropush_particles* particles,
                 Action action) noexcept {
  return guarded(function, [&] {
    detail::with_particles(particles,
                           [&](const auto& view) { action(required(pusher, "pusher").pusher, view); });
  });
}

/// Valid until the next call on this thread.
const char* as_lines(const std::vector<Warning>& warnings) {
  thread_local std::string lines;
  lines.clear();
  for (const Warning& warning : warnings) lines += (lines.empty() ? "" : "\n") + warning.message;
  return lines.c_str();
}

}  // namespace

const char* gyropush_version() { return version().data(); }
const char* gyropush_last_error() { return last_error.data(); }

int gyropush_pusher_from_epsilon(gyropush_pusher** pusher, double epsilon, const gyropush_options* options) {
  return create(__func__, pusher, [&] {
    return gyropush_pusher{detail::make_pusher(Dynamics::from_epsilon(epsilon), options)};
  });
}

int gyropush_pusher_from_si(gyropush_pusher** pusher, double bz, double charge, double mass,
                            const gyropush_options* options) {
  return create(__func__, pusher, [&] {
    return gyropush_pusher{detail::make_pusher(Dynamics::from_si(bz, charge, mass), options)};
  });
}

void gyropush_pusher_destroy(gyropush_pusher* pusher) { delete pusher; }

int gyropush_field_potential(gyropush_field** field, const char* expression) {
  return create(__func__, field,
                [&] { return gyropush_field{Field::potential(&required(expression, "expression")), {}}; });
}

int gyropush_field_electric(gyropush_field** field, const char* ex, const char* ey) {
  return create(__func__, field, [&] {
    return gyropush_field{Field::electric(&required(ex, "ex"), &required(ey, "ey")), {}};
  });
}

int gyropush_field_electric_3d(gyropush_field** field, const char* ex, const char* ey, const char* ez) {
  return create(__func__, field, [&] {
    return gyropush_field{Field::electric(&required(ex, "ex"), &required(ey, "ey"), &required(ez, "ez")), {}};
  });
}

int gyropush_field_magnetic(gyropush_field** field, const char* bx, const char* by, const char* bz) {
  return create(__func__, field, [&] {
    return gyropush_field{Field::magnetic(&required(bx, "bx"), &required(by, "by"), &required(bz, "bz")), {}};
  });
}

int gyropush_field_sum(gyropush_field** field, const gyropush_field* a, const gyropush_field* b) {
  return create(__func__, field,
                [&] { return gyropush_field{required(a, "a").field + required(b, "b").field, {}}; });
}

int gyropush_grid_potential(gyropush_field** field, const gyropush_grid* grid) {
  return create(__func__, field, [&] { return holding(GridField::potential(detail::to_grid(grid))); });
}

int gyropush_grid_electric(gyropush_field** field, const gyropush_grid* grid) {
  return create(__func__, field, [&] { return holding(GridField::electric(detail::to_grid(grid))); });
}

void gyropush_field_destroy(gyropush_field* field) { delete field; }

int gyropush_update_potential(gyropush_field* field, const gyropush_array* potential, void* stream) {
  return guarded(__func__, [&] {
    const gyropush_array array = read_struct(potential, "potential");
    detail::with_precision(array.precision, [&]<class Real>(Real /*tag*/) {
      grid_of(field).update(detail::to_array<Real>(array), static_cast<Stream>(stream));
    });
  });
}

int gyropush_update_electric(gyropush_field* field, const gyropush_array* ex, const gyropush_array* ey,
                             void* stream) {
  return guarded(__func__, [&] {
    const std::array arrays{read_struct(ex, "ex"), read_struct(ey, "ey")};
    if (arrays[0].precision != arrays[1].precision) detail::reject("ex and ey differ in precision");
    detail::with_precision(arrays[0].precision, [&]<class Real>(Real /*tag*/) {
      grid_of(field).update(detail::to_array<Real>(arrays[0]), detail::to_array<Real>(arrays[1]),
                            static_cast<Stream>(stream));
    });
  });
}

int gyropush_push(gyropush_pusher* pusher, const gyropush_particles* particles, const gyropush_field* field,
                  double dt, int64_t steps, void* stream) {
  return on_particles(__func__, pusher, particles, [&](Pusher& self, const auto& view) {
    self.push(view, required(field, "field").field, dt, steps, static_cast<Stream>(stream));
  });
}

int gyropush_push_jets(gyropush_pusher* pusher, const gyropush_particles* particles,
                       const gyropush_jets* jets, double dt, void* stream) {
  return on_particles(
      __func__, pusher, particles, [&]<class Real>(Pusher& self, const ParticleView<Real>& view) {
        const gyropush_jets c = read_struct(jets, "jets");
        self.push(
            view,
            JetView<Real>{static_cast<const Real*>(c.data), c.order, c.particle_stride, c.coefficient_stride},
            dt, static_cast<Stream>(stream));
      });
}

int gyropush_from_leapfrog(gyropush_pusher* pusher, const gyropush_particles* particles,
                           const gyropush_field* field, double dt, void* stream) {
  return on_particles(__func__, pusher, particles, [&](Pusher& self, const auto& view) {
    self.from_leapfrog(view, required(field, "field").field, dt, static_cast<Stream>(stream));
  });
}

int gyropush_to_leapfrog(gyropush_pusher* pusher, const gyropush_particles* particles,
                         const gyropush_field* field, double dt, void* stream) {
  return on_particles(__func__, pusher, particles, [&](Pusher& self, const auto& view) {
    self.to_leapfrog(view, required(field, "field").field, dt, static_cast<Stream>(stream));
  });
}

int gyropush_model_warnings(gyropush_pusher* pusher, const gyropush_particles* particles,
                            const gyropush_field* field, double dt, int64_t steps, void* stream,
                            const char** text) {
  return on_particles(__func__, pusher, particles, [&](const Pusher& self, const auto& view) {
    required(text, "text") = "";
    *text = as_lines(
        model_warnings(self, view, required(field, "field").field, dt, steps, static_cast<Stream>(stream)));
  });
}

int gyropush_push_interval(gyropush_pusher* pusher, const gyropush_particles* particles,
                           const gyropush_field* field, const gyropush_interval* interval, void* stream) {
  return on_particles(__func__, pusher, particles, [&](Pusher& self, const auto& view) {
    self.push(view, required(field, "field").field, detail::to_interval(interval),
              static_cast<Stream>(stream));
  });
}

int gyropush_from_leapfrog_interval(gyropush_pusher* pusher, const gyropush_particles* particles,
                                    const gyropush_field* field, const gyropush_interval* interval,
                                    void* stream) {
  return on_particles(__func__, pusher, particles, [&](Pusher& self, const auto& view) {
    self.from_leapfrog(view, required(field, "field").field, detail::to_interval(interval),
                       static_cast<Stream>(stream));
  });
}

int gyropush_to_leapfrog_interval(gyropush_pusher* pusher, const gyropush_particles* particles,
                                  const gyropush_field* field, const gyropush_interval* interval,
                                  void* stream) {
  return on_particles(__func__, pusher, particles, [&](Pusher& self, const auto& view) {
    self.to_leapfrog(view, required(field, "field").field, detail::to_interval(interval),
                     static_cast<Stream>(stream));
  });
}

int gyropush_model_warnings_interval(gyropush_pusher* pusher, const gyropush_particles* particles,
                                     const gyropush_field* field, const gyropush_interval* interval,
                                     void* stream, const char** text) {
  return on_particles(__func__, pusher, particles, [&](const Pusher& self, const auto& view) {
    required(text, "text") = "";
    *text = as_lines(model_warnings(self, view, required(field, "field").field, detail::to_interval(interval),
                                    static_cast<Stream>(stream)));
  });
}

int gyropush_interval_end(const gyropush_interval* interval, double* end) {
  return guarded(__func__, [&] { required(end, "end") = detail::to_interval(interval).end(); });
}

int gyropush_get_report(const gyropush_pusher* pusher, gyropush_report* report) {
  return guarded(__func__, [&] {
    detail::check_size(report, "report");
    const Report r = required(pusher, "pusher").pusher.report();
    const gyropush_report filled{report->size,
                                 r.statuses.ok,
                                 r.statuses.nonfinite,
                                 r.statuses.outside,
                                 r.statuses.inaccurate,
                                 r.particle_steps,
                                 r.handed_over,
                                 r.suggested_dt,
                                 r.most_substeps,
                                 r.highest_order,
                                 static_cast<std::int32_t>(r.engine),
                                 static_cast<std::int32_t>(r.method),
                                 r.resolved_share,
                                 r.field_values};
    std::memcpy(report, &filled, std::min(filled.size, sizeof(filled)));
  });
}
