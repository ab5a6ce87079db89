#pragma once

#include "files/node.hpp"

namespace gyropush::io {

/// The root of an ADIOS2 file, whose names form the same groups as they would in HDF5.
Node open_adios2(const std::string& path);

}  // namespace gyropush::io
