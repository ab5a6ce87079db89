// gyropush._core: a thin layer, which the package's Python modules make pleasant.
#include "coupling.hpp"
#include "files.hpp"
#include "gyropush/detail/fork.hpp"
#include "long_push.hpp"
#include "markers.hpp"
#include "measuring.hpp"
#include "pic.hpp"
#include "run/centres.hpp"
#include "run/energy.hpp"
#include "run/methods.hpp"

namespace gyropush::python {
namespace {

using Pair = std::array<double, 2>;

template <class Enum>
Enum from_name(std::string_view text, Enum last, const char* what) {
  std::string names;
  for (int n = 0; n <= static_cast<int>(last); ++n) {
    if (name(static_cast<Enum>(n)) == text) return static_cast<Enum>(n);
    names += detail::concatenate(n > 0 ? ", " : "", name(static_cast<Enum>(n)));
  }
  reject(what, " must be one of ", names, ", but is '", text, "'");
}

using Wall = std::tuple<int, double, double>;

void make_pusher(SharedPusher* self, const Dynamics& dynamics, int order, std::string_view engine,
                 std::string_view method, int threads, double tolerance, std::int64_t max_substeps,
                 bool check_accuracy, const std::array<Wall, 3>& walls, const std::vector<int>& reflecting) {
  Faces mirrors;
  for (const int face : reflecting) mirrors.add(static_cast<Face>(face));
  const auto extent = [](const Wall& wall) {
    return Extent{static_cast<Boundary>(std::get<0>(wall)), std::get<1>(wall), std::get<2>(wall)};
  };
  new (self) SharedPusher{Pusher(dynamics, {.order = order,
                                            .engine = from_name(engine, Engine::split, "engine"),
                                            .threads = threads,
                                            .domain = {extent(walls[0]), extent(walls[1]), extent(walls[2])},
                                            .check_accuracy = check_accuracy,
                                            .method = from_name(method, Method::helix, "method"),
                                            .tolerance = tolerance,
                                            .max_substeps = max_substeps,
                                            .reflecting = mirrors})};
}

auto find_warnings(const SharedPusher& self, const Particles& particles, const Field& field,
                   const Interval& interval, std::uintptr_t stream) {
  std::vector<Warning> found;
  particles.with_view([&](const auto& view) {
    const nb::gil_scoped_release release;
    found = model_warnings(self.pusher, view, field, interval, to_stream(stream));
  });
  return to_pairs(found);
}

void from_leapfrog(SharedPusher& self, const Particles& particles, const Field& field,
                   const Interval& interval, std::uintptr_t stream) {
  particles.with_view([&](const auto& view) {
    const nb::gil_scoped_release release;
    const std::scoped_lock lock(self.turn);
    self.pusher.from_leapfrog(view, field, interval, to_stream(stream));
  });
}

/// The magnetic moment goes in the place of vx.
void find_centres(SharedPusher& self, const Particles& particles, const Field& field, double time,
                  const Particles& centres, std::optional<int> device, std::uintptr_t stream) {
  particles.with_view([&]<class Real>(const ParticleView<Real>& view) {
    const ParticleView<Real> to = centres.view<Real>();
    if (to.count != view.count) reject("the results have another length than the particles");
    std::optional<DeviceScope> scope;
    if (device) scope.emplace(*device);
    const nb::gil_scoped_release release;
    const std::scoped_lock lock(self.turn);
    run::find_centres<Real>(self.pusher, view, field, time, {to.x, to.y, to.z, to.vx},
                            device ? Memory::device : Memory::host, to_stream(stream));
  });
}

void find_energies(const SharedPusher& self, const Particles& on_host, const Field& field, double time,
                   const Results& out) {
  on_host.with_view([&](const auto& view) {
    if (std::cmp_not_equal(out.size(), view.count))
      reject("the results have another length than the particles");
    std::ranges::copy(run::particle_energies(view, field, self.pusher.dynamics(), time), out.data());
  });
}

/// The message may quote a file, in any encoding.
template <class Thrown>
void add_exception(nb::module_& module, const char* name, const char* doc, PyObject* base) {
  const nb::object type = nb::steal(
      PyErr_NewExceptionWithDoc(detail::concatenate("gyropush.", name).c_str(), doc, base, nullptr));
  module.attr(name) = type;
  nb::register_exception_translator(
      [](const std::exception_ptr& thrown, void* python_type) {
        try {
          std::rethrow_exception(thrown);
        } catch (const Thrown& error) {
          PyErr_SetObject(static_cast<PyObject*>(python_type), to_str(error.what()).ptr());
        }
      },
      type.ptr());
}

void fill_maxwellian(const Particles& particles, std::uint64_t seed, const std::array<Pair, 3>& box,
                     double thermal_speed, const std::array<double, 3>& drift) {
  const auto [x, y, z] = box;
  Maxwellian distribution{0,        seed,     x[0], x[1],  y[0], y[1], thermal_speed,
                          drift[0], drift[1], 0,    false, z[0], z[1], drift[2]};
  particles.with_view([&]<class Real>(const ParticleView<Real>& view) {
    distribution.count = view.count;
    distribution.in_space = view.z.data != nullptr;
    copy_particles(maxwellian<Real>(distribution).view(), view);
  });
}

auto find_thresholds(const Particles& particles, const Field& field, const Dynamics& dynamics,
                     double duration) {
  Thresholds found;
  particles.with_view([&]<class Real>(const ParticleView<Real>& view) {
    if constexpr (std::is_same_v<Real, double>) {
      found = thresholds(view, field, dynamics, duration);
    } else {
      reject_type("thresholds needs float64");
    }
  });
  return std::tuple{found.gyration_step, found.drift_step, found.least_drift_step, found.greatest_drift_step};
}

auto describe_system() {
  std::vector<std::string> devices;
  const CudaInfo cuda = cuda_info();
  devices.reserve(cuda.devices.size());
  for (const DeviceInfo& device : cuda.devices) devices.push_back(device.name);
  return std::tuple{cuda.built, devices, name(available_simd().back()), default_threads()};
}

}  // namespace
}  // namespace gyropush::python

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param)
  using namespace gyropush;
  using namespace gyropush::python;
  add_exception<InvalidInput>(module, "InvalidInput", "An argument, an expression or a file is wrong.",
                              PyExc_ValueError);
  add_exception<BackendUnavailable>(
      module, "BackendUnavailable",
      "The CUDA back end was not built, or the machine has no GPU that can run it.", PyExc_RuntimeError);
  add_exception<DeviceError>(module, "DeviceError", "A call of CUDA or cuBLAS has failed.",
                             PyExc_RuntimeError);

  nb::class_<Dynamics>(module, "Dynamics")
      .def_static("from_epsilon", &Dynamics::from_epsilon)
      .def_static("from_si", nb::overload_cast<double, double, double>(&Dynamics::from_si))
      .def("with_bz", &Dynamics::with_bz)
      .def("with_light_speed", &Dynamics::with_light_speed)
      .def("relativistic", &Dynamics::relativistic)
      .def_prop_ro("light_speed", &Dynamics::light_speed)
      .def_prop_ro("charge", &Dynamics::charge)
      .def_prop_ro("mass", &Dynamics::mass);
  nb::class_<Interval>(module, "Interval")
      .def(nb::init<double, std::int64_t, double, std::int64_t, std::int64_t>())
      .def_ro("time", &Interval::time)
      .def("end", &Interval::end);
  bind_fields(module);
  nb::class_<Particles>(module, "Particles")
      .def(nb::init<nb::handle, nb::handle, nb::handle, nb::handle, nb::handle, nb::handle, nb::handle,
                    nb::handle, bool>(),
           nb::arg().none(), nb::arg().none(), nb::arg().none(), nb::arg().none(), nb::arg().none(),
           nb::arg().none(), nb::arg().none(), nb::arg().none(), nb::arg());
  using Self = const SharedPusher&;
  nb::class_<SharedPusher>(module, "Pusher")
      .def("__init__", &make_pusher)
      .def("guiding_centres", &find_centres, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
           nb::arg())
      .def("from_leapfrog", &from_leapfrog)
      .def("energies", &find_energies)
      .def("method_in", [](Self self, const Field& field) { return name(self.pusher.method_in(field)); })
      .def("finds_contacts",
           [](Self self, const Field& field) { return run::finds_contacts(self.pusher, field); })
      .def("needs_z",
           [](Self self, const Field& field) { return run::needs_z(field, self.pusher.options()); })
      .def("warnings", &find_warnings);

  nb::class_<detail::ReportSum>(module, "ReportSum")
      .def("add_later", &detail::ReportSum::add_later)
      .def("report", [](const detail::ReportSum& self) { return to_tuple(self.report()); });

  bind_long_push(module);
  bind_markers(module);
  bind_measuring(module);
#ifdef GYROPUSH_WITH_FILES
  bind_files(module);
#endif
  bind_coupling(module);
  bind_pic(module);
  module.def("call_on_device", [](int index, const nb::callable& function) {
    const DeviceScope scope(index);
    return function();
  });
  module.def("fill_maxwellian", &fill_maxwellian).def("thresholds", &find_thresholds);
  module.def("describe_system", &describe_system)
      .def("version", &version)
      .def("prepare_for_fork", &detail::prepare_for_fork);
  module.def("evaluate_number", [](std::string_view text) { return evaluate_number(text); });
  module.attr("LIGHT_SPEED_SI") = light_speed_si;
}
