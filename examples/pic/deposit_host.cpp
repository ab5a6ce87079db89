#include "deposit.hpp"

namespace pic {

Deposit deposit_on_host(const Mesh& mesh, std::vector<double> charges, int threads) {
  return [mesh, charges = std::move(charges), threads](const gyropush::ParticleView<double>& particles,
                                                       double lead) {
    // With a margin around the mesh, each line of a footprint is contiguous.
    constexpr std::ptrdiff_t margin = Footprint::width / 2;
    const std::ptrdiff_t pitch = mesh.nx + 2 * margin;
    const auto at = [pitch](std::ptrdiff_t i, std::ptrdiff_t j) { return (j + margin) * pitch + i + margin; };
    std::vector<std::vector<double>> parts(threads, std::vector<double>(pitch * (mesh.ny + 2 * margin)));
#pragma omp parallel for num_threads(threads)
    for (int part = 0; part < threads; ++part) {
      double* const mine = parts[part].data();
      const std::int64_t end = particles.count * (part + 1) / threads;
      for (std::int64_t n = particles.count * part / threads; n < end; ++n) {
        spread(mesh, particles, charges.data(), n, lead,
               [&](int i, int j, double charge) { mine[at(i, j)] += charge; });
      }
    }
    std::vector<double> total(mesh.nodes());
    for (const std::vector<double>& part : parts) {
      for (int j = -margin; j < mesh.ny + margin; ++j) {
        for (int i = -margin; i < mesh.nx + margin; ++i)
          total[wrapped(j, mesh.ny) * mesh.nx + wrapped(i, mesh.nx)] += part[at(i, j)];
      }
    }
    return total;
  };
}

}  // namespace pic
