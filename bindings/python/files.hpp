#pragma once

#include <nanobind/nanobind.h>

namespace gyropush::python {

/// Only a build that has HDF5 defines it.
void bind_files(nanobind::module_& module);

}  // namespace gyropush::python
