#pragma once

#include "backend/backend.hpp"

namespace gyropush::detail {

std::unique_ptr<Backend> make_cpu_backend(const Options& options);

}  // namespace gyropush::detail
