#include "deposit.hpp"

namespace pic {

Deposit deposit_on_host(const Mesh& mesh, std::vector<double> charges, int threads) {
  return [mesh, charges = std::move(charges), threads](const gyropush::ParticleView<double>& particles,
                                                       double lead) {
    std::vector<std::vector<double>> parts(threads, std::vector<double>(mesh.nodes()));
#pragma omp parallel for num_threads(threads)
    for (int part = 0; part < threads; ++part) {
      double* const mine = parts[part].data();
      for (std::int64_t i = particles.count * part / threads; i < particles.count * (part + 1) / threads;
           ++i) {
        spread(mesh, particles, charges.data(), i, lead,
               [mine](int node, double charge) { mine[node] += charge; });
      }
    }
    for (int part = 1; part < threads; ++part) {
      for (int node = 0; node < mesh.nodes(); ++node) parts[0][node] += parts[part][node];
    }
    return std::move(parts[0]);
  };
}

}  // namespace pic
