// Stands in for the few cuBLAS calls that the library makes, and enforces their documented rules.
// NOLINTBEGIN: the names are cuBLAS's.
#pragma once

#include <cuda_runtime.h>

enum cublasStatus_t {
  CUBLAS_STATUS_SUCCESS = 0,
  CUBLAS_STATUS_NOT_INITIALIZED = 1,
  CUBLAS_STATUS_INVALID_VALUE = 7
};
enum cublasOperation_t { CUBLAS_OP_N };
using cublasHandle_t = struct cublasContext*;

const char* cublasGetStatusString(cublasStatus_t status);
cublasStatus_t cublasCreate(cublasHandle_t* handle);
cublasStatus_t cublasDestroy(cublasHandle_t handle);
cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream);

namespace emulator {
template <class S>
cublasStatus_t gemm(cublasHandle_t handle, cublasOperation_t, cublasOperation_t, int m, int n, int k,
                    const S* alpha, const S* a, int lda, long long stride_a, const S* b, int ldb,
                    long long stride_b, const S* beta, S* c, int ldc, long long stride_c, int batch);
}

inline constexpr auto cublasSgemmStridedBatched = emulator::gemm<float>;
inline constexpr auto cublasDgemmStridedBatched = emulator::gemm<double>;
// NOLINTEND
