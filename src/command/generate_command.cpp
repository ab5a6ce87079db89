#include <algorithm>
#include <numeric>

#include "command/commands.hpp"
#include "command/files/particle_writer.hpp"

namespace gyropush::cli {
namespace {

io::ParticleTable<double> draw(const Maxwellian& distribution) {
  const Ensemble<double> ensemble = maxwellian<double>(distribution);
  io::ParticleTable<double> table;
  table.resize(ensemble.size());
  copy_particles(ensemble.view(), table.view());
  std::iota(table.id.begin(), table.id.end(), distribution.first);
  return table;
}

}  // namespace

void run_generate(const GenerateRequest& request) {
  constexpr std::int64_t part_size = std::int64_t{1} << 16U;
  const std::int64_t count = request.distribution.count;
  io::write_particles<double>(request.output, {.count = count}, [&](const auto& append) {
    Maxwellian part = request.distribution;
    do {
      part.count = std::min(part_size, count - part.first);
      append(draw(part));
      part.first += part.count;
    } while (part.first < count);
  });
}

}  // namespace gyropush::cli
