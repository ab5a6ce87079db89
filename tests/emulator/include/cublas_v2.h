// Stands in for the few cuBLAS calls that the library makes, and enforces their documented rules.
// They are declared and never defined: a program must load them, and cannot link them.
// NOLINTBEGIN: the names are cuBLAS's.
#pragma once

#include <cuda_runtime.h>

#include <string_view>

#define CUBLAS_VER_MAJOR 13

enum cublasStatus_t {
  CUBLAS_STATUS_SUCCESS = 0,
  CUBLAS_STATUS_NOT_INITIALIZED = 1,
  CUBLAS_STATUS_INVALID_VALUE = 7
};
enum cublasOperation_t { CUBLAS_OP_N };
using cublasHandle_t = struct cublasContext*;

const char* cublasGetStatusString(cublasStatus_t status);
cublasStatus_t cublasCreate_v2(cublasHandle_t* handle);
cublasStatus_t cublasDestroy_v2(cublasHandle_t handle);
cublasStatus_t cublasSetStream_v2(cublasHandle_t handle, cudaStream_t stream);

template <class S>
using GemmStridedBatched = cublasStatus_t(cublasHandle_t handle, cublasOperation_t, cublasOperation_t, int m,
                                          int n, int k, const S* alpha, const S* a, int lda,
                                          long long stride_a, const S* b, int ldb, long long stride_b,
                                          const S* beta, S* c, int ldc, long long stride_c, int batch);
GemmStridedBatched<float> cublasSgemmStridedBatched;
GemmStridedBatched<double> cublasDgemmStridedBatched;

namespace emulator {
void* find_in_cublas(std::string_view name);
}
// NOLINTEND
