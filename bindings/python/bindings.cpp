// gyropush._core: a thin layer, which the package's Python modules make pleasant.
#include <nanobind/stl/array.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <bit>
#include <mutex>

#include "arrays.hpp"

namespace gyropush::python {
namespace {

using Pair = std::array<double, 2>;
using Doubles = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Results = nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

Stream to_stream(std::uintptr_t handle) { return std::bit_cast<Stream>(handle); }

template <class Enum>
Enum from_name(std::string_view text, Enum last, const char* what) {
  std::string names;
  for (int n = 0; n <= static_cast<int>(last); ++n) {
    if (name(static_cast<Enum>(n)) == text) return static_cast<Enum>(n);
    names += detail::concatenate(n > 0 ? ", " : "", name(static_cast<Enum>(n)));
  }
  reject(what, " must be one of ", names, ", but is '", text, "'");
}

/// The interpreter's lock is released during a push, so threads that share a pusher take turns on this one.
struct SharedPusher {
  Pusher pusher;
  std::mutex turn{};
};

using Wall = std::tuple<int, double, double>;

void make_pusher(SharedPusher* self, const Dynamics& dynamics, int order, std::string_view engine,
                 std::string_view method, int threads, double tolerance, std::int64_t max_substeps,
                 bool check_accuracy, const std::array<Wall, 3>& walls) {
  const auto extent = [](const Wall& wall) {
    return Extent{static_cast<Boundary>(std::get<0>(wall)), std::get<1>(wall), std::get<2>(wall)};
  };
  new (self) SharedPusher{Pusher(dynamics, {.order = order,
                                            .engine = from_name(engine, Engine::split, "engine"),
                                            .threads = threads,
                                            .domain = {extent(walls[0]), extent(walls[1]), extent(walls[2])},
                                            .check_accuracy = check_accuracy,
                                            .method = from_name(method, Method::runge_kutta, "method"),
                                            .tolerance = tolerance,
                                            .max_substeps = max_substeps})};
}

auto push(SharedPusher& self, const Particles& particles, const Field& field, const Interval& interval,
          std::uintptr_t stream) {
  Report r;
  particles.with_view([&](const auto& view) {
    const nb::gil_scoped_release release;
    const std::scoped_lock lock(self.turn);
    self.pusher.push(view, field, interval, to_stream(stream));
    r = self.pusher.report();
  });
  return std::tuple{
      std::array{r.statuses.ok, r.statuses.nonfinite, r.statuses.outside, r.statuses.inaccurate},
      name(r.engine),
      r.particle_steps,
      r.handed_over,
      r.suggested_dt,
      name(r.method),
      r.resolved_share,
      r.field_values};
}

auto find_warnings(const SharedPusher& self, const Particles& particles, const Field& field,
                   const Interval& interval, std::uintptr_t stream) {
  std::vector<std::tuple<int, std::string>> found;
  particles.with_view([&](const auto& view) {
    const nb::gil_scoped_release release;
    for (const Warning& warning : model_warnings(self.pusher, view, field, interval, to_stream(stream)))
      found.emplace_back(static_cast<int>(warning.concern), warning.message);
  });
  return found;
}

GridField make_grid(bool is_potential, const std::array<std::int64_t, 2>& nodes, const Pair& origin,
                    const Pair& spacing, const std::array<bool, 2>& periodic, int degree,
                    bool are_coefficients, const std::array<Pair, 2>& stagger) {
  const Stagger first{stagger[0][0], stagger[0][1]};
  const Grid grid{{nodes[0], origin[0], spacing[0], periodic[0]},
                  {nodes[1], origin[1], spacing[1], periodic[1]},
                  degree,
                  are_coefficients ? GridValues::coefficients : GridValues::nodal,
                  first,
                  first,
                  {stagger[1][0], stagger[1][1]}};
  return is_potential ? GridField::potential(grid) : GridField::electric(grid);
}

void update_grid(GridField& field, const std::vector<nb::object>& values, std::uintptr_t stream) {
  const bool is_one = values.size() == 1;
  const Array first(values.at(0), is_one ? "the potential" : "ex", 2, false);
  const OnDeviceOf device(first);
  first.with_precision([&]<class Real>(Real /*tag*/) {
    if (is_one) return field.update(first.grid_array<Real>(), to_stream(stream));
    field.update(first.grid_array<Real>(), Array(values.at(1), "ey", 2, false).grid_array<Real>(),
                 to_stream(stream));
  });
}

void potential_at(const Field& field, const Doubles& x, const Doubles& y, const Doubles& z, double time,
                  const Results& out) {
  if (out.size() != x.size()) reject("the result has another length than x");
  std::ranges::copy(
      field.potential_at({x.data(), x.size()}, {y.data(), y.size()}, {z.data(), z.size()}, time), out.data());
}

void values_at(const Field& field, const Doubles& x, const Doubles& y, const Doubles& z, const Doubles& time,
               const Results& out) {
  if (y.size() != x.size() || z.size() != x.size() || time.size() != x.size() || out.size() != 6 * x.size())
    reject("the arrays differ in length");
  for (std::size_t i = 0; i < x.size(); ++i) {
    const auto [e, b] = field.at(x(i), y(i), z(i), time(i));
    std::ranges::copy(std::array{e.x, e.y, e.z, b.x, b.y, b.z}, &out(6 * i));
  }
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
  // NOLINTBEGIN(bugprone-throw-keyword-missing, bugprone-unused-raii)
  nb::exception<InvalidInput>(module, "InvalidInput", PyExc_ValueError);
  nb::exception<BackendUnavailable>(module, "BackendUnavailable", PyExc_RuntimeError);
  nb::exception<DeviceError>(module, "DeviceError", PyExc_RuntimeError);
  // NOLINTEND(bugprone-throw-keyword-missing, bugprone-unused-raii)

  nb::class_<Dynamics>(module, "Dynamics")
      .def_static("from_epsilon", &Dynamics::from_epsilon)
      .def_static("from_si", nb::overload_cast<double, double, double>(&Dynamics::from_si))
      .def("with_light_speed", &Dynamics::with_light_speed)
      .def("relativistic", &Dynamics::relativistic)
      .def_prop_ro("light_speed", &Dynamics::light_speed)
      .def_prop_ro("charge", &Dynamics::charge)
      .def_prop_ro("mass", &Dynamics::mass);
  nb::class_<Interval>(module, "Interval")
      .def(nb::init<double, std::int64_t, double, std::int64_t, std::int64_t>())
      .def("end", &Interval::end);
  using Text = std::string_view;
  nb::class_<Field>(module, "Field")
      .def_static("potential",
                  [](Text text, const Constants& constants) { return Field::potential(text, constants); })
      .def_static("electric", [](Text x, Text y, Text z,
                                 const Constants& constants) { return Field::electric(x, y, z, constants); })
      .def_static("magnetic", [](Text x, Text y, Text z,
                                 const Constants& constants) { return Field::magnetic(x, y, z, constants); })
      .def("plus", [](const Field& a, const Field& b) { return a + b; })
      .def_prop_ro("has_magnetic_part", &Field::has_magnetic_part)
      .def_prop_ro("depends_on_time", &Field::depends_on_time)
      .def("values_at", &values_at)
      .def("potential_at", &potential_at);
  nb::class_<GridField>(module, "GridField")
      .def("update", &update_grid)
      .def("field", [](const GridField& self) { return self.field(); });
  nb::class_<Particles>(module, "Particles")
      .def(nb::init<nb::handle, nb::handle, nb::handle, nb::handle, nb::handle, nb::handle, nb::handle,
                    bool>(),
           nb::arg().none(), nb::arg().none(), nb::arg().none(), nb::arg().none(), nb::arg().none(),
           nb::arg().none(), nb::arg().none(), nb::arg());
  nb::class_<SharedPusher>(module, "Pusher")
      .def("__init__", &make_pusher)
      .def("push", &push)
      .def("warnings", &find_warnings);
  module.def("make_grid", &make_grid)
      .def("fill_maxwellian", &fill_maxwellian)
      .def("thresholds", &find_thresholds);
  module.def("describe_system", &describe_system).def("version", &version);
}
