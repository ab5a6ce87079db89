// What Linux says of the host.
#pragma once

#include <string>

namespace gyropush::run {

std::string cpu_name();

/// What the process can still take without swapping, within the limits of its job or container.
double free_host_bytes();

}  // namespace gyropush::run
