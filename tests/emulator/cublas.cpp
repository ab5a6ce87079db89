#include <cublas_v2.h>

#include <algorithm>
#include <map>

// NOLINTBEGIN(readability-identifier-naming, cppcoreguidelines-owning-memory): the names and handles are
// cuBLAS's.
struct cublasContext {
  int device = 0;
  cudaStream_t stream = nullptr;
};

namespace {

const char* describe(cublasStatus_t /*status*/) { return "a rule of cuBLAS was broken"; }

cublasStatus_t create(cublasHandle_t* handle) {
  *handle = new cublasContext;
  cudaGetDevice(&(*handle)->device);
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t destroy(cublasHandle_t handle) {
  delete handle;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t set_stream(cublasHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return CUBLAS_STATUS_SUCCESS;
}

}  // namespace
// NOLINTEND(readability-identifier-naming, cppcoreguidelines-owning-memory)

namespace emulator {

template <class S>
struct Operand {
  S* data;
  long long rows;
  long long columns;
  long long leading;
  long long stride;

  [[nodiscard]] long long extent(int batch) const {
    return (batch - 1) * stride + (columns - 1) * leading + rows;
  }
  [[nodiscard]] bool is_valid(int batch) const {
    return rows > 0 && columns > 0 && leading >= rows && is_device_range(data, extent(batch) * sizeof(S));
  }
  [[nodiscard]] S* column(int matrix, int j) const { return data + matrix * stride + j * leading; }
};

/// This stands in for a library, and checking it would take most of the tests' time.
template <class S>
[[gnu::no_sanitize("address", "thread")]] void add_scaled(S* to, const S* from, S factor, long long count) {
  for (long long i = 0; i < count; ++i) to[i] += factor * from[i];
}

template <class S>
void multiply(S alpha, const Operand<const S>& a, const Operand<const S>& b, S beta, const Operand<S>& c,
              int batch) {
  for (int matrix = 0; matrix < batch; ++matrix) {
    for (int j = 0; j < c.columns; ++j) {
      S* const out = c.column(matrix, j);
      std::transform(out, out + c.rows, out, [&](S old) { return beta == 0 ? 0 : beta * old; });
      for (int k = 0; k < a.columns; ++k)
        add_scaled(out, a.column(matrix, k), alpha * b.column(matrix, j)[k], c.rows);
    }
  }
}

template <class S>
cublasStatus_t gemm(cublasHandle_t handle, cublasOperation_t /*op_a*/, cublasOperation_t /*op_b*/, int m,
                    int n, int k, const S* alpha, const S* a, int lda, long long stride_a, const S* b,
                    int ldb, long long stride_b, const S* beta, S* c, int ldc, long long stride_c,
                    int batch) {
  int device = 0;
  cudaGetDevice(&device);
  if (handle == nullptr || handle->device != device) return CUBLAS_STATUS_NOT_INITIALIZED;
  const Operand<const S> left{a, m, k, lda, stride_a};
  const Operand<const S> right{b, k, n, ldb, stride_b};
  const Operand<S> out{c, m, n, ldc, stride_c};
  const auto aliases = [&](const Operand<const S>& in) {
    return std::less<>{}(in.data, c + out.extent(batch)) && std::less<>{}(c, in.data + in.extent(batch));
  };
  constexpr int max_batch = 65535;
  if (batch < 1 || batch > max_batch || !left.is_valid(batch) || !right.is_valid(batch) ||
      !out.is_valid(batch) || aliases(left) || aliases(right) || (batch > 1 && stride_c < out.extent(1)) ||
      is_device_range(alpha, 1) || is_device_range(beta, 1)) {
    return CUBLAS_STATUS_INVALID_VALUE;
  }
  enqueue(handle->stream,
          [=, scale = *alpha, keep = *beta] { multiply(scale, left, right, keep, out, batch); });
  return CUBLAS_STATUS_SUCCESS;
}

void* find_in_cublas(std::string_view name) {
  const std::map<std::string_view, void*> functions{
      {"cublasCreate_v2", reinterpret_cast<void*>(create)},
      {"cublasDestroy_v2", reinterpret_cast<void*>(destroy)},
      {"cublasSetStream_v2", reinterpret_cast<void*>(set_stream)},
      {"cublasGetStatusString", reinterpret_cast<void*>(describe)},
      {"cublasSgemmStridedBatched", reinterpret_cast<void*>(gemm<float>)},
      {"cublasDgemmStridedBatched", reinterpret_cast<void*>(gemm<double>)}};
  return functions.at(name);
}

}  // namespace emulator
