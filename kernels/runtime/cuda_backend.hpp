#pragma once

#include "backend/backend.hpp"

namespace gyropush::detail {

/// For the current device.
std::unique_ptr<Backend> make_cuda_backend(const Options& options);

}  // namespace gyropush::detail
