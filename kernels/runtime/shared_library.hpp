// NVIDIA's shared libraries are loaded when they are first needed, so that a program runs where they are not.
#pragma once

#include <string>

namespace gyropush::detail {

/// Throws BackendUnavailable if the library or the function is missing.
void* find_function(const std::string& library, const char* name);

template <class Pointer>
void find_function(const std::string& library, const char* name, Pointer& function) {
  function = reinterpret_cast<Pointer>(find_function(library, name));
}

}  // namespace gyropush::detail
