#include <algorithm>
#include <numeric>

#include "command/commands.hpp"
#include "files/particle_writer.hpp"

namespace gyropush::cli {
namespace {

io::ParticleTable<double> draw(const Maxwellian& distribution) {
  const Ensemble<double> ensemble = maxwellian<double>(distribution);
  io::ParticleTable<double> table;
  io::Layout& layout = table.layout;
  layout.is_in_space = layout.has_normal_position = layout.has_normal_velocity = distribution.in_space;
  table.resize(ensemble.size());
  copy_particles(ensemble.view(), table.view());
  std::iota(table.id.begin(), table.id.end(), distribution.first);
  return table;
}

}  // namespace

void run_generate(const GenerateRequest& request) {
  constexpr std::int64_t part_size = std::int64_t{1} << 16U;
  const std::int64_t count = request.distribution.count;
  Maxwellian part = request.distribution;
  part.count = 0;
  io::write_particles<double>(request.output, {.count = count, .layout = draw(part).layout},
                              [&](const auto& append) {
                                do {
                                  part.count = std::min(part_size, count - part.first);
                                  append(draw(part));
                                  part.first += part.count;
                                } while (part.first < count);
                              });
}

}  // namespace gyropush::cli
