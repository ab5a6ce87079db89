#pragma once

#include "backend/tolerance_job.hpp"

namespace gyropush::detail {

template <class S>
Tally push_to_tolerance_on_host(const ToleranceJob<S>& job);

}  // namespace gyropush::detail
