#pragma once

#include "gyropush/pusher.hpp"

namespace gyropush::run {

/// Finds the guiding centres in `memory`, for particles in either memory, and leaves them in contiguous
/// arrays on the host. The pusher's report is lost.
template <class Real>
void find_centres(Pusher& pusher, const ParticleView<Real>& particles, const Field& field, double time,
                  const GuidingCentres<Real>& on_host, Memory memory, Stream stream);

}  // namespace gyropush::run
