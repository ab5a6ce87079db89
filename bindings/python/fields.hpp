// The fields of gyropush._core.
#pragma once

#include <nanobind/stl/array.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "arrays.hpp"
#include "gyropush/detail/grid_state.hpp"

namespace gyropush::python {

using Axis = std::tuple<std::int64_t, double, double, bool>;
using Triple = std::array<double, 3>;
using Polygon = std::array<std::vector<double>, 2>;

inline GridAxis to_axis(const Axis& axis) { return std::make_from_tuple<GridAxis>(axis); }

inline GridField make_grid(std::string_view quantity, const std::vector<Axis>& axes, int degree,
                           int time_degree, bool are_coefficients, bool is_axisymmetric, bool is_in_xz_plane,
                           bool is_galerkin, const std::array<Triple, 3>& staggers) {
  const auto stagger = [&](int n) { return std::make_from_tuple<Stagger>(staggers.at(n)); };
  const Grid grid{to_axis(axes.at(0)),
                  to_axis(axes.at(1)),
                  degree,
                  are_coefficients ? GridValues::coefficients : GridValues::nodal,
                  stagger(0),
                  stagger(0),
                  stagger(1),
                  axes.size() > 2 ? to_axis(axes[2]) : GridAxis{},
                  stagger(2),
                  stagger(0),
                  stagger(1),
                  stagger(2),
                  is_axisymmetric,
                  time_degree,
                  is_in_xz_plane,
                  is_galerkin};
  if (quantity == "potential") return GridField::potential(grid);
  return quantity == "electric" ? GridField::electric(grid) : GridField::magnetic(grid);
}

/// With a time it adds a frame. Of three values, those that are None are zero.
inline void update_grid(GridField& field, std::optional<double> time, const std::vector<nb::object>& values,
                        const std::vector<std::string>& names, std::size_t dimensions,
                        std::uintptr_t handle) {
  std::vector<std::optional<Array>> arrays(values.size());
  const Array* first = nullptr;
  for (std::size_t n = 0; n < values.size(); ++n) {
    if (values.size() == 3 && values[n].is_none()) continue;
    const Array& array = arrays[n].emplace(values[n], names.at(n).c_str(), dimensions, false);
    first = first != nullptr ? first : &array;
  }
  if (first == nullptr) reject("one component at least must be an array");
  const OnDeviceOf device(*first);
  Stream stream = to_stream(handle);
  first->with_precision([&]<class Real>(Real /*tag*/) {
    std::vector<GridArray<Real>> a(arrays.size());
    std::ranges::transform(arrays, a.begin(), [](const auto& array) {
      return array ? array->template grid_array<Real>() : GridArray<Real>{};
    });
    if (time) return field.add_frame(*time, a, stream);
    if (a.size() == 1) return field.update(a[0], stream);
    a.size() == 2 ? field.update(a[0], a[1], stream) : field.update(a[0], a[1], a[2], stream);
  });
}

using SavedGrid =
    std::tuple<bool, bool, decltype(detail::GridState::shapes), std::map<double, std::vector<nb::bytes>>>;

inline SavedGrid state_of(const GridField& field) {
  const detail::GridState state = detail::GridState::of(field);
  SavedGrid saved{state.is_steady, state.holds_single, state.shapes, {}};
  for (const auto& [time, components] : state.frames)
    std::ranges::transform(components, std::back_inserter(std::get<3>(saved)[time]), to_bytes);
  return saved;
}

inline void restore_grid(GridField& field, const SavedGrid& saved) {
  detail::GridState state{std::get<0>(saved), std::get<1>(saved), std::get<2>(saved), {}};
  for (const auto& [time, components] : std::get<3>(saved)) {
    for (std::size_t n = 0; n < components.size(); ++n)
      state.frames[time].at(n).assign(components[n].c_str(), components[n].size());
  }
  state.restore_into(field);
}

/// E and then B. Those that are None are zero.
inline void update_gathered(GatheredField& field, const std::array<nb::object, 6>& values) {
  constexpr std::array names{"ex", "ey", "ez", "bx", "by", "bz"};
  std::array<std::optional<Array>, 6> arrays;
  const Array* first = nullptr;
  for (std::size_t n = 0; n < values.size(); ++n) {
    if (values.at(n).is_none()) continue;
    const Array& array = arrays.at(n).emplace(values.at(n), names.at(n), 1, false);
    first = first != nullptr ? first : &array;
  }
  if (first == nullptr) reject("one component at least must be an array");
  const OnDeviceOf device(*first);
  first->with_precision([&]<class Real>(Real /*tag*/) {
    const auto column = [&](int n) {
      const std::optional<Array>& array = arrays.at(n);
      return array ? array->column<const Real, Real>(*first) : Column<const Real>{};
    };
    field.update(GatheredValues<Real>{first->length(), column(0), column(1), column(2), column(3), column(4),
                                      column(5), first->memory()});
  });
}

inline void potential_at(const Field& field, const Doubles& x, const Doubles& y, const Doubles& z,
                         double time, const Results& out) {
  if (out.size() != x.size()) reject("the result has another length than x");
  std::ranges::copy(
      field.potential_at({x.data(), x.size()}, {y.data(), y.size()}, {z.data(), z.size()}, time), out.data());
}

inline void values_at(const Field& field, const Doubles& x, const Doubles& y, const Doubles& z,
                      const Doubles& time, const Results& out) {
  if (y.size() != x.size() || z.size() != x.size() || time.size() != x.size() || out.size() != 6 * x.size())
    reject("the arrays differ in length");
  for (std::size_t i = 0; i < x.size(); ++i) {
    const auto [e, b] = field.at(x(i), y(i), z(i), time(i));
    std::ranges::copy(std::array{e.x, e.y, e.z, b.x, b.y, b.z}, &out(6 * i));
  }
}

/// The axes, psi, F, five numbers, the outlines, the remarks and the stated conventions.
using EquilibriumParts =
    std::tuple<Axis, Axis, std::vector<double>, std::vector<double>, std::array<double, 5>, Polygon, Polygon,
               std::vector<std::string>, std::array<int, 2>>;

inline EquilibriumParts read_parts(const nb::bytes& path, bool no_limiter) {
  const EquilibriumData d = read_geqdsk({path.c_str(), path.size()}, no_limiter);
  const auto axis = [](const GridAxis& a) { return Axis{a.nodes, a.origin, a.spacing, false}; };
  return {axis(d.r),
          axis(d.z),
          d.psi,
          d.f,
          {d.psi_axis, d.psi_boundary, d.r_axis, d.z_axis, d.current},
          {d.boundary.r, d.boundary.z},
          {d.limiter.r, d.limiter.z},
          d.remarks,
          {d.cocos_in_title, d.cocos_in_notes}};
}

inline void make_equilibrium(Equilibrium* self, const EquilibriumParts& parts, int cocos, int degree) {
  const auto& [r, z, psi, f, numbers, boundary, limiter, remarks, stated] = parts;
  new (self) Equilibrium({to_axis(r),
                          to_axis(z),
                          psi,
                          f,
                          numbers[0],
                          numbers[1],
                          numbers[2],
                          numbers[3],
                          numbers[4],
                          {boundary[0], boundary[1]},
                          {limiter[0], limiter[1]},
                          cocos,
                          degree,
                          remarks,
                          stated[0],
                          stated[1]});
}

inline void psi_at(const Equilibrium& self, const Doubles& r, const Doubles& z, const Results& out) {
  if (z.size() != r.size() || out.size() != r.size()) reject("the arrays differ in length");
  for (std::size_t i = 0; i < r.size(); ++i) out(i) = self.psi_at(r(i), z(i));
}

inline void bind_fields(nb::module_& module) {
  using Text = std::string_view;
  nb::class_<Field>(module, "Field")
      .def_static("potential", [](Text text, const Constants& constants,
                                  Text plane) { return Field::potential(text, constants, plane); })
      .def_static("electric", [](Text x, Text y, Text z, const Constants& constants,
                                 Text plane) { return Field::electric(x, y, z, constants, plane); })
      .def_static("magnetic", [](Text x, Text y, Text z, const Constants& constants,
                                 Text plane) { return Field::magnetic(x, y, z, constants, plane); })
      .def_static("wall", [](Text text, const Constants& constants,
                             Text plane) { return Field::wall(text, constants, plane); })
      .def_static("limiter", [](const Polygon& corners) { return Field::limiter({corners[0], corners[1]}); })
      .def_prop_ro("has_walls", &Field::has_walls)
      .def("plus", [](const Field& a, const Field& b) { return a + b; })
      .def_prop_ro("has_magnetic_part", &Field::has_magnetic_part)
      .def_prop_ro("depends_on_time", &Field::depends_on_time)
      .def("values_at", &values_at)
      .def("potential_at", &potential_at);
  nb::class_<GridField>(module, "GridField")
      .def("update", &update_grid, nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg())
      .def("state", &state_of)
      .def("restore", &restore_grid)
      .def("keep_frames", &GridField::keep_frames)
      .def("field", [](const GridField& self) { return self.field(); });
  nb::class_<GatheredField>(module, "GatheredField")
      .def(nb::init<>())
      .def("update", &update_gathered)
      .def("field", [](const GatheredField& self) { return self.field(); });
  nb::class_<Equilibrium>(module, "Equilibrium")
      .def("__init__", &make_equilibrium)
      .def_prop_ro("cocos", &Equilibrium::cocos)
      .def_prop_ro("findings", &Equilibrium::findings)
      .def_prop_ro("limiter",
                   [](const Equilibrium& self) { return Polygon{self.limiter().r, self.limiter().z}; })
      .def_prop_ro("flux_per_psi", &Equilibrium::flux_per_psi)
      .def("psi_at", &psi_at)
      .def("field", [](const Equilibrium& self) { return self.field(); });
  module.def("make_grid", &make_grid).def("read_geqdsk", &read_parts);
}

}  // namespace gyropush::python
