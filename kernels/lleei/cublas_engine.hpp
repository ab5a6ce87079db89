#pragma once

#include "kernels/lleei/cublas_library.hpp"
#include "kernels/lleei/launchers.hpp"

namespace gyropush::detail {

/// Scaling and squaring by strided batched products, for any order.
class CublasEngine {
 public:
  /// Some versions of cuBLAS put the batch on an axis of the grid that ends at 65,535.
  static constexpr int max_batch = 65534;

  CublasEngine();

  /// The workspace that `step` needs for each particle.
  template <class S>
  static std::size_t bytes_per_particle(int degree);

  /// Waits for the stream once, to learn how many squarings the chunk needs.
  template <class S>
  void step(const LleeiChunk<S>& chunk, const LleeiPlan<S>& plan, const PatternView& pattern, void* workspace,
            Stream stream);

 private:
  struct Destroy {
    void operator()(cublasHandle_t handle) const { cublas().destroy(handle); }
  };
  std::unique_ptr<std::remove_pointer_t<cublasHandle_t>, Destroy> handle_;
  std::unique_ptr<Buffer> most_squarings_;
};

}  // namespace gyropush::detail
