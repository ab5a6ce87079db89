#pragma once

#include <string>

#include "io/particle_table.hpp"

namespace gyropush::io {

enum class DecimalMark : std::uint8_t { detect, point, comma };

/// Reads the forms of CSV that docs/formats.md lists. Errors name the line and the column.
template <class Real>
ParticleTable<Real> read_csv(const std::string& path, DecimalMark mark = DecimalMark::detect);

}  // namespace gyropush::io
