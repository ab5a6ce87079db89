#include <fmt/core.h>

#include "command/messages.hpp"
#include "command/setup.hpp"

namespace gyropush::cli {
namespace {

const char* advice_for(Regime regime) {
  if (regime == Regime::resolved)
    return "The error falls as dt^order. A longer step is cheaper, at the plateau's error.";
  if (regime == Regime::plateau)
    return "A shorter step gains nothing until it is below c1. Raise the order, or lengthen the step towards "
           "c2.";
  return "The error falls as dt^order down to c2, and then no further.";
}

}  // namespace

void run_advise(const PushRequest& request) {
  const mpi::Ranks alone;
  io::Remarks remarks;
  Input input(request, alone);
  const Setup setup = set_up(request, input, remarks);
  io::FileHeader header;
  io::ParticleTable<double> table = load_particles<double>(input, setup, header, remarks);
  flush(remarks, true, false);
  const Thresholds found =
      thresholds(table.view(), setup.field, setup.dynamics, request.dt * static_cast<double>(request.steps));
  const Regime regime = found.regime(request.dt);
  fmt::print("c1 threshold  dt = {:.3g}, a quarter of a gyro-period\n", found.gyration_step);
  fmt::print("c2 threshold  dt = {:.3g}, the median over the orbits (from {:.3g} to {:.3g})\n",
             found.drift_step, found.least_drift_step, found.greatest_drift_step);
  fmt::print("regime        {} at dt = {}\n{}\n", name(regime), request.dt, advice_for(regime));
}

}  // namespace gyropush::cli
