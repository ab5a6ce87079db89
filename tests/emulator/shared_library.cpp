// Takes the place of the loader, with the emulator's cuBLAS and driver.
#include "kernels/runtime/shared_library.hpp"

#include <cublas_v2.h>

#include "gyropush/error.hpp"

void* gyropush::detail::find_function(const std::string& library, const char* name) {
  if (library == "libcuda.so.1") return emulator::find_in_driver(name);
  if (library != "libcublas.so.13" || emulator::has_quirk("no-cublas"))
    throw BackendUnavailable("cannot load " + library);
  return emulator::find_in_cublas(name);
}
