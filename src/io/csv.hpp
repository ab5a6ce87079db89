#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "io/particle_table.hpp"

namespace gyropush::io {

enum class DecimalMark : std::uint8_t { detect, point, comma };

/// Reads the forms of CSV that docs/formats.md lists. Errors name the line and the column.
template <class Real>
ParticleTable<Real> read_csv(const std::string& path, DecimalMark mark = DecimalMark::detect);

/// Hands out the text block by block. Numbers have the fewest digits that read back exactly.
template <class Real>
void write_csv(const ParticleTable<Real>& table, bool with_header,
               const std::function<void(std::string_view)>& write);

}  // namespace gyropush::io
