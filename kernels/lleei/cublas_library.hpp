#pragma once

#include <cublas_v2.h>

#include "kernels/runtime/shared_library.hpp"

namespace gyropush::detail {

/// The few functions of cuBLAS that its engine calls. Linked, the library would cost every program 200 MB.
struct CublasLibrary {
  decltype(&cublasCreate_v2) create;
  decltype(&cublasDestroy_v2) destroy;
  decltype(&cublasSetStream_v2) set_stream;
  decltype(&cublasSgemmStridedBatched) multiply_in_single;
  decltype(&cublasDgemmStridedBatched) multiply_in_double;
  decltype(&cublasGetStatusString) describe;
};

inline const CublasLibrary& cublas() {
  static const CublasLibrary loaded = [] {
    const std::string library = "libcublas.so." + std::to_string(CUBLAS_VER_MAJOR);
    CublasLibrary found{};
    find_function(library, "cublasCreate_v2", found.create);
    find_function(library, "cublasDestroy_v2", found.destroy);
    find_function(library, "cublasSetStream_v2", found.set_stream);
    find_function(library, "cublasSgemmStridedBatched", found.multiply_in_single);
    find_function(library, "cublasDgemmStridedBatched", found.multiply_in_double);
    find_function(library, "cublasGetStatusString", found.describe);
    return found;
  }();
  return loaded;
}

}  // namespace gyropush::detail
