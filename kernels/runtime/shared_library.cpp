#include "kernels/runtime/shared_library.hpp"

#include <dlfcn.h>

#include "gyropush/detail/message.hpp"

namespace gyropush::detail {

void* find_function(const std::string& library, const char* name) {
  // It is never closed. The toolkit that gyropush was built with need not be on the loader's path.
  void* handle = dlopen(library.c_str(), RTLD_LAZY | RTLD_LOCAL);
  if (handle == nullptr)
    handle = dlopen((GYROPUSH_CUDA_LIBRARY_DIR "/" + library).c_str(), RTLD_LAZY | RTLD_LOCAL);
  void* const function = handle != nullptr ? dlsym(handle, name) : nullptr;
  if (function == nullptr) {
    throw BackendUnavailable(
        concatenate("cannot load ", library, " (", dlerror(), "); put its folder on LD_LIBRARY_PATH"));
  }
  return function;
}

}  // namespace gyropush::detail
