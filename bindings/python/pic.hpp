// The PicPusher of gyropush._core.
#pragma once

#include "shared_pusher.hpp"

namespace gyropush::python {

/// In the order of a ParticleTile's columns. Those that it lacks are None.
using TileArrays = std::array<nb::object, 10>;

struct SharedPicPusher {
  PicPusher pusher;
  std::mutex turn{};
};

/// Calls body with the ParticleTiles, on their device, and without the interpreter's lock.
template <class Body>
void with_tiles(SharedPicPusher& self, const std::vector<TileArrays>& given, Body body) {
  constexpr std::array names{"x", "y", "z", "r", "theta", "ux", "uy", "uz", "status", "face"};
  constexpr std::size_t ux = 5;
  std::vector<std::array<std::optional<Array>, names.size()>> arrays(given.size());
  std::vector<Array> momenta;
  momenta.reserve(given.size());
  for (std::size_t tile = 0; tile < given.size(); ++tile) {
    momenta.emplace_back(given[tile][ux], names[ux], 1, true);
    for (std::size_t n = 0; n < names.size(); ++n) {
      if (n != ux && !given[tile].at(n).is_none())
        arrays[tile].at(n).emplace(given[tile].at(n), names.at(n), 1, true);
    }
  }
  const auto run = [&]<class Real>(Real /*tag*/) {
    std::vector<ParticleTile<Real>> tiles(given.size());
    for (std::size_t tile = 0; tile < tiles.size(); ++tile) {
      const Array& own = momenta[tile];
      if (!own.holds<Real>()) reject_type("the tiles must all have one dtype");
      if (own.device() != momenta[0].device()) reject("the tiles must all be on one device");
      const auto column = [&]<class T, class Stored = T>(std::size_t n, T /*kind*/, Stored /*stored*/) {
        const std::optional<Array>& array = arrays[tile].at(n);
        return array ? array->column<T, Stored>(own) : Column<T>{};
      };
      const auto real = [&](std::size_t n) { return column(n, Real{}, Real{}); };
      tiles[tile] = {own.length(),
                     real(0),
                     real(1),
                     real(2),
                     real(3),
                     real(4),
                     own.column<Real>(own),
                     real(6),
                     real(7),
                     column(8, Status{}, std::uint8_t{}),
                     column(9, Face{}, std::uint8_t{}),
                     own.memory()};
    }
    const nb::gil_scoped_release release;
    const std::scoped_lock lock(self.turn);
    body(std::span<const ParticleTile<Real>>(tiles));
  };
  if (momenta.empty()) return run(double{});
  const OnDeviceOf device(momenta[0]);
  momenta[0].with_precision(run);
}

inline void make_pic_pusher(SharedPicPusher* self, const SharedPusher& model, const GridField& mesh,
                            const Field* external) {
  new (self) SharedPicPusher{PicPusher(model.pusher.dynamics(), mesh,
                                       external != nullptr ? *external : Field(), model.pusher.options())};
}

inline auto push_tiles(SharedPicPusher& self, const std::vector<TileArrays>& tiles, const Interval& step,
                       std::uintptr_t stream) {
  Report report;
  with_tiles(self, tiles, [&](auto all) { report = self.pusher.push(all, step, to_stream(stream)); });
  return to_tuple(report);
}

inline auto finish_tiles(SharedPicPusher& self, const std::vector<TileArrays>& tiles, const Interval& step,
                         std::uintptr_t stream) {
  StatusCounts counts;
  with_tiles(self, tiles, [&](auto all) { counts = self.pusher.finish(all, step, to_stream(stream)); });
  return std::array{counts.ok, counts.nonfinite, counts.outside, counts.inaccurate};
}

inline auto warnings_of_tiles(SharedPicPusher& self, const std::vector<TileArrays>& tiles,
                              const Interval& step, std::uintptr_t stream) {
  std::vector<Warning> found;
  with_tiles(self, tiles,
             [&](auto all) { found = self.pusher.model_warnings(all, step, to_stream(stream)); });
  return to_pairs(found);
}

inline void bind_pic(nb::module_& module) {
  using Self = const SharedPicPusher&;
  nb::class_<SharedPicPusher>(module, "PicPusher")
      .def("__init__", &make_pic_pusher, nb::arg(), nb::arg(), nb::arg().none())
      .def("push", &push_tiles)
      .def("finish", &finish_tiles)
      .def("warnings", &warnings_of_tiles)
      .def("method_for", [](Self self, const Interval& step) { return name(self.pusher.method_for(step)); })
      .def("needs_finish", [](Self self, const Interval& step) { return self.pusher.needs_finish(step); })
      .def("absorbed_at",
           [](Self self, int face) { return self.pusher.absorbed_at(static_cast<Face>(face)); });
}

}  // namespace gyropush::python
