// `check` and `bench` of gyropush._core.
#pragma once

#include "run/bench.hpp"
#include "run/check.hpp"
#include "shared_pusher.hpp"

namespace gyropush::python {

/// For work that runs without the interpreter's lock. Ctrl-C is heard at each call.
inline run::Print calling(nb::handle function) {
  return [function](const std::string& text) {
    const nb::gil_scoped_acquire acquire;
    run_signal_handlers();
    if (!text.empty()) function(text);
  };
}

inline auto run_check(double seconds, nb::handle print) {
  using Number = std::optional<double>;
  std::vector<std::tuple<std::string, std::string, Number, Number, Number>> rows;
  const nb::gil_scoped_release release;
  for (const run::CheckRow& row : run::check(seconds, calling(print)))
    rows.emplace_back(row.backend, row.name, row.error, row.error_in_single, row.steps_a_second);
  return rows;
}

/// It starts from the current device, which a program may have chosen.
inline run::Placement place(const SharedPusher& pusher, std::string_view backend) {
  using run::BackendChoice;
  const BackendChoice choice = backend == "cpu"    ? BackendChoice::cpu
                               : backend == "cuda" ? BackendChoice::cuda
                                                   : BackendChoice::automatic;
  const bool has_devices = choice != BackendChoice::cpu && !cuda_info().devices.empty();
  return run::choose_backend(choice, pusher.pusher.options(), has_devices ? current_device() : 0);
}

struct BenchChoice {
  std::vector<std::int64_t> counts;
  int repeats;
  double seconds;
  run::Ranges ranges;
  double thermal_speed;
  bool draws_particles;  ///< If so, the particles that are given only say their precision and their columns.
};

/// Returns the CSV and the warnings.
inline auto run_bench(const SharedPusher& pusher, const Field& field, const Interval& interval,
                      const run::Placement& placement, const Particles& particles, const BenchChoice& choice,
                      nb::handle print, nb::handle save) {
  run::BenchResult result;
  particles.with_view([&]<class Real>(const ParticleView<Real>& view) {
    const nb::gil_scoped_release release;
    const Options& options = pusher.pusher.options();
    const run::TimedPush<Real> push{pusher.pusher.dynamics(),
                                    options,
                                    field,
                                    interval,
                                    placement.memory,
                                    choice.draws_particles ? run::drawn_from_maxwellian<Real>(
                                                                 choice.ranges, options.domain,
                                                                 choice.thermal_speed, view.z.data != nullptr)
                                                           : run::drawn_from(view),
                                    choice.repeats,
                                    choice.seconds,
                                    [print] { calling(print)(""); }};
    Pusher(push.dynamics, options)
        .push(ParticleView<Real>{.memory = push.memory}, field, interval);  // rejects wrong options
    result =
        run::bench(push, choice.counts, placement, !choice.draws_particles, {calling(print), calling(save)});
  });
  return result;
}

inline void bind_measuring(nb::module_& module) {
  nb::class_<run::Placement>(module, "Placement")
      .def_prop_ro("is_on_device", [](const run::Placement& self) { return self.memory == Memory::device; })
      .def_ro("warning", &run::Placement::warning);
  nb::class_<BenchChoice>(module, "BenchChoice")
      .def(nb::init<std::vector<std::int64_t>, int, double, run::Ranges, double, bool>());
  nb::class_<run::BenchResult>(module, "BenchResult")
      .def_ro("csv", &run::BenchResult::csv)
      .def_ro("warnings", &run::BenchResult::warnings)
      .def("require_any_timed", &run::BenchResult::require_any_timed);
  module.def("check", &run_check)
      .def("place", &place)
      .def("bench", &run_bench)
      .def("current_device", &current_device);
}

}  // namespace gyropush::python
