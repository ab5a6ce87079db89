// The markers of a CSV file.
#pragma once

#include "files/csv_header.hpp"
#include "files/other_columns.hpp"
#include "files/particle_table.hpp"

namespace gyropush::io {

/// The table has been read as if the header's markers were x, y, z, vx, vy and vz. This moves them to their
/// own columns, and gives the table its positions along the wanted axes. The velocities are NaN, since they
/// need B.
template <class Real>
void take_markers(ParticleTable<Real>& table, const CsvHeader& header, const Axes& axes,
                  const std::string& file, Remarks& remarks);

/// Takes the markers that an earlier run wrote out of the other columns: a push would make them untrue.
template <class Real>
void take_derived_markers(ParticleTable<Real>& table, std::vector<NamedColumn>& others);

}  // namespace gyropush::io
