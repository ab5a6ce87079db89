#include <fmt/core.h>

#include "command/commands.hpp"

namespace gyropush::cli {

void run_info() {
  const std::vector<Simd> sets = available_simd();
  std::string names;
  for (const Simd set : sets) names += fmt::format("{}{}", names.empty() ? "" : ", ", name(set));
  const CudaInfo cuda = cuda_info();
  fmt::print("gyropush {}\n", version());
  fmt::print("back ends        cpu{}\n", cuda.built ? ", cuda" : "");
  fmt::print("instruction set  {} (of {})\n", name(sets.back()), names);
  fmt::print("threads          {}\n", default_threads());
  if (cuda.devices.empty()) fmt::print("device           none ({})\n", cuda.problem);
  for (std::size_t n = 0; n < cuda.devices.size(); ++n) {
    const DeviceInfo& device = cuda.devices[n];
    fmt::print("device {:<9} {}, sm_{}, {} MiB{}\n", n, device.name, device.compute_capability,
               device.memory_bytes >> 20U, device.is_supported ? "" : ", too old for this build");
  }
}

}  // namespace gyropush::cli
