// The coupling of gyropush._core. Python owns the copies, so that a solver gets arrays of the caller's
// library.
#pragma once

#include "shared_pusher.hpp"

namespace gyropush::python {

class PythonCoupling {
 public:
  /// The pusher, the particles, their field and their copies.
  using SpeciesParts = std::tuple<SharedPusher*, const Particles*, Field, std::vector<const Particles*>>;

  PythonCoupling(const GridField& grid, int time_order, std::int64_t substeps)
      : by_precision_(make<float>(grid, {time_order, substeps}), make<double>(grid, {time_order, substeps})) {
  }
  PythonCoupling(const PythonCoupling&) = delete;
  PythonCoupling& operator=(const PythonCoupling&) = delete;
  PythonCoupling(PythonCoupling&&) = delete;
  PythonCoupling& operator=(PythonCoupling&&) = delete;
  ~PythonCoupling() = default;

  void mark_solved() {
    std::apply([](auto&... each) { (each.mark_solved(), ...); }, by_precision_);
  }

  /// Calls solve(copy, number, time) with those of each stage.
  auto step(const std::vector<SpeciesParts>& parts, const Interval& interval, nb::handle solve,
            std::uintptr_t stream) {
    if (solve_.is_valid()) reject("step: this coupling is in the middle of a step");
    std::vector<detail::ReportSum> reports;
    std::get<1>(parts.at(0))->with_view([&]<class Real>(const ParticleView<Real>& /*first*/) {
      std::vector<Species<Real>> species;
      std::vector<SharedPusher*> pushers;
      for (const auto& [pusher, particles, field, copies] : parts) {
        if (particles->device() != std::get<1>(parts[0])->device())
          reject("the species are not all on one device");
        species.push_back({&pusher->pusher, particles->template view<Real>(), field});
        for (std::size_t n = 0; n < copies.size(); ++n)
          species.back().copies.at(n) = copies[n]->template view<Real>();
        pushers.push_back(pusher);
      }
      std::ranges::sort(pushers, std::less<>());  // so that two couplings cannot wait for each other
      const Lent lent(solve_, solve);
      const nb::gil_scoped_release release;
      std::vector<std::unique_lock<std::recursive_mutex>> turns;
      turns.reserve(pushers.size());
      for (SharedPusher* pusher : pushers) turns.emplace_back(pusher->turn);
      std::get<Coupling<Real>>(by_precision_).step(species, interval, to_stream(stream));
      for (const Species<Real>& one : species) reports.emplace_back(one.pusher->report(), 1);
    });
    return reports;
  }

 private:
  /// The solver is held only during a step, so that no cycle of references runs through this class.
  class Lent {
   public:
    Lent(nb::handle& place, nb::handle value) : place_(&place) { place = value; }
    Lent(const Lent&) = delete;
    Lent& operator=(const Lent&) = delete;
    Lent(Lent&&) = delete;
    Lent& operator=(Lent&&) = delete;
    ~Lent() { *place_ = {}; }

   private:
    nb::handle* place_;
  };

  template <class Real>
  Coupling<Real> make(const GridField& grid, const CouplingOptions& options) {
    const auto solve = [this](const Stage<Real>& stage) {
      const nb::gil_scoped_acquire acquire;
      solve_(stage.copy, stage.number, stage.time);
    };
    return {grid, solve, options};
  }

  std::tuple<Coupling<float>, Coupling<double>> by_precision_;
  nb::handle solve_;
};

inline void bind_coupling(nb::module_& module) {
  nb::class_<PythonCoupling>(module, "Coupling")
      .def(nb::init<const GridField&, int, std::int64_t>())
      .def("step", &PythonCoupling::step)
      .def("mark_solved", &PythonCoupling::mark_solved);
}

}  // namespace gyropush::python
