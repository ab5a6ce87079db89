// The markers of gyropush._core.
#pragma once

#include "fields.hpp"
#include "run/markers.hpp"
#include "shared_pusher.hpp"

namespace gyropush::python {

/// A row for each of R, phi, Z, energy, pitch and gyro-phase.
using MarkerRows = nb::ndarray<double, nb::shape<6, -1>, nb::c_contig, nb::device::cpu>;
using Ids = nb::ndarray<const std::uint64_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

inline run::MarkerColumns to_columns(const MarkerRows& rows, std::int64_t count, double energy_unit,
                                     bool has_negative_phi) {
  if (std::cmp_not_equal(rows.shape(1), count))
    reject("there are ", rows.shape(1), " markers, and ", count, " particles");
  run::MarkerColumns markers{{}, energy_unit, has_negative_phi};
  for (std::size_t n = 0; n < markers.columns.size(); ++n)
    markers.columns.at(n) = rows.data() + n * rows.shape(1);
  return markers;
}

inline void set_velocities(const SharedPusher& pusher, const Particles& on_host, const Field& field,
                           const std::array<int, 3>& axes, double time, const MarkerRows& rows,
                           double energy_unit, const Ids& ids, bool lacks_gyrophase) {
  on_host.with_view([&](const auto& view) {
    const run::MarkerColumns markers = to_columns(rows, view.count, energy_unit, false);
    const std::span<const std::uint64_t> all(ids.data(), ids.size());
    if (std::ssize(all) != view.count) reject("the ids have another length than the particles");
    if (lacks_gyrophase) std::ranges::transform(all, markers.columns.back(), run::random_gyrophase);
    run::set_velocities(view, markers, all, {&field, pusher.pusher.dynamics(), axes}, time);
  });
}

inline void find_markers(const SharedPusher& pusher, const Particles& on_host, const Field& field,
                         const std::array<int, 3>& axes, double time, const MarkerRows& rows,
                         double energy_unit, bool has_negative_phi, nb::handle hold_frames) {
  std::function<void(double)> hold;
  if (!hold_frames.is_none()) hold = [&](double at) { hold_frames(at); };
  on_host.with_view([&](const auto& view) {
    run::find_markers(view, to_columns(rows, view.count, energy_unit, has_negative_phi),
                      {&field, pusher.pusher.dynamics(), axes}, time, hold);
  });
}

inline void bind_markers(nb::module_& module) {
  module.def("set_velocities", &set_velocities);
  module.def("find_markers", &find_markers, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
             nb::arg(), nb::arg(), nb::arg().none());
  module.def("named_particle", [](std::string_view name) {
    const NamedParticle particle = named_particle(name);
    return std::pair{particle.charge, particle.mass};
  });
}

}  // namespace gyropush::python
