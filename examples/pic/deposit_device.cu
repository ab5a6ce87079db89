#include <cuda_runtime.h>

#include <memory>
#include <string>

#include "deposit.hpp"
#include "gyropush/error.hpp"

namespace pic {
namespace {

void check(cudaError_t error) {
  if (error != cudaSuccess)
    throw gyropush::DeviceError(std::string("the deposit failed: ") + cudaGetErrorString(error));
}

std::shared_ptr<double> device_array(std::size_t count) {
  void* data = nullptr;
  check(cudaMalloc(&data, (count + 1) * sizeof(double)));  // a rank may have no particles
  return {static_cast<double*>(data), cudaFree};
}

struct AtomicAdd {
  Mesh mesh;
  double* total;
  __device__ void operator()(int i, int j, double charge) const {
    atomicAdd(total + (wrapped(j, mesh.ny) * mesh.nx + wrapped(i, mesh.nx)), charge);
  }
};

__global__ void deposit_kernel(const Mesh mesh, const gyropush::ParticleView<double> particles,
                               const double* charges, double lead, double* total) {
  const std::int64_t i = std::int64_t{blockIdx.x} * blockDim.x + threadIdx.x;
  if (i < particles.count) spread(mesh, particles, charges, i, lead, AtomicAdd{mesh, total});
}

void copy(double* to, const double* from, std::size_t count) {
  if (count > 0) check(cudaMemcpyAsync(to, from, count * sizeof(double), cudaMemcpyDefault, nullptr));
  check(cudaStreamSynchronize(nullptr));
}

}  // namespace

Deposit deposit_on_device(const Mesh& mesh, const std::vector<double>& charges) {
  const std::shared_ptr<double> device_charges = device_array(charges.size());
  copy(device_charges.get(), charges.data(), charges.size());
  return [mesh, device_charges, total = device_array(mesh.nodes())](
             const gyropush::ParticleView<double>& particles, double lead) {
    std::vector<double> on_host(mesh.nodes());
    check(cudaMemsetAsync(total.get(), 0, on_host.size() * sizeof(double), nullptr));
    cudaLaunchConfig_t config{};
    config.blockDim = dim3(128);
    config.gridDim = dim3(static_cast<unsigned>(particles.count / 128 + 1));
    check(cudaLaunchKernelEx(&config, deposit_kernel, mesh, particles, device_charges.get(), lead,
                             total.get()));
    copy(on_host.data(), total.get(), on_host.size());
    return on_host;
  };
}

}  // namespace pic
