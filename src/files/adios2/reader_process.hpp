// ADIOS2 runs in a process of its own. A damaged file can crash that library, hang it, or make it take all
// memory, and a Python program may hold another version of it.
#pragma once

#include "files/adios2/messages.hpp"

namespace gyropush::io::adios {

/// The reader's answer. It is started when it is first needed, and again after a failure. Errors name
/// `place`.
std::string ask_reader(const Request& request, const std::string& place);

}  // namespace gyropush::io::adios
