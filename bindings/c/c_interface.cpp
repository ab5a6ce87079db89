#include "c_handles.hpp"

using namespace gyropush;
using detail::create;
using detail::guarded;
using detail::read_struct;
using detail::required;

namespace {

static_assert(GYROPUSH_SPLIT == static_cast<int>(Engine::split) &&
              GYROPUSH_ABSORBING == static_cast<int>(Boundary::absorbing) &&
              GYROPUSH_GUIDING_CENTRE == static_cast<int>(Method::guiding_centre) &&
              GYROPUSH_RING == static_cast<int>(Method::ring) && GYROPUSH_LIGHT_SPEED_SI == light_speed_si &&
              GYROPUSH_HELIX == static_cast<int>(Method::helix) &&
              GYROPUSH_INACCURATE == static_cast<int>(Status::inaccurate));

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
const char* gyropush_last_error() { return detail::last_error.data(); }

int gyropush_named_particle(const char* name, double* charge, double* mass) {
  return guarded(__func__, [&] {
    const NamedParticle particle = named_particle(&required(name, "name"));
    required(charge, "charge") = particle.charge;
    required(mass, "mass") = particle.mass;
  });
}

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

int gyropush_record(gyropush_pusher* pusher, const gyropush_particles* particles, const gyropush_field* field,
                    const gyropush_interval* interval, int64_t time_count, const double* times,
                    const gyropush_particles* states, void* stream) {
  return on_particles(__func__, pusher, particles,
                      [&]<class Real>(Pusher& self, const ParticleView<Real>& view) {
                        const gyropush_particles c = read_struct(states, "states");
                        if (c.precision != particles->precision)
                          detail::reject("the states and the particles differ in precision");
                        self.record(view, required(field, "field").field, detail::to_interval(interval),
                                    {detail::to_span(times, time_count, "times"), detail::to_view<Real>(c)},
                                    static_cast<Stream>(stream));
                      });
}

int gyropush_guiding_centres(gyropush_pusher* pusher, const gyropush_particles* particles,
                             const gyropush_field* field, double time, const gyropush_centres* centres,
                             void* stream) {
  return on_particles(
      __func__, pusher, particles, [&]<class Real>(Pusher& self, const ParticleView<Real>& view) {
        const gyropush_centres c = read_struct(centres, "centres");
        const auto column = detail::to_column<Real>;
        self.guiding_centres(view, required(field, "field").field, time,
                             {column(c.x), column(c.y), column(c.z), column(c.magnetic_moment)},
                             static_cast<Stream>(stream));
      });
}

int gyropush_get_report(const gyropush_pusher* pusher, gyropush_report* report) {
  return guarded(__func__, [&] {
    detail::check_size(report, "report");
    detail::write_report(required(pusher, "pusher").pusher.report(), report);
  });
}
