// The markers of a table of particles, in the field of a run.
#pragma once

#include "command/setup.hpp"

namespace gyropush::cli {

/// Gives a table that was just read its velocities, if it has only markers, and the columns of markers if
/// they are wanted.
template <class Real>
void settle_markers(io::ParticleTable<Real>& table, const Setup& setup, double time, const std::string& path);

/// Fills in the markers, if the table has columns for them. With `remarks` it may read other frames, for the
/// particles that stopped earlier.
template <class Real>
void find_markers(io::ParticleTable<Real>& table, const Setup& setup, double time, io::Remarks* remarks);

}  // namespace gyropush::cli
