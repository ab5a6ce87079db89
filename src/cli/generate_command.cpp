#include <algorithm>
#include <numeric>

#include "cli/commands.hpp"
#include "io/output_file.hpp"

namespace gyropush::cli {
namespace {

io::ParticleTable<double> draw(const Maxwellian& distribution) {
  const Ensemble<double> ensemble = maxwellian<double>(distribution);
  const ParticleView<double>& view = ensemble.view();
  io::ParticleTable<double> table;
  table.x.assign(view.x.data, view.x.data + view.count);
  table.y.assign(view.y.data, view.y.data + view.count);
  table.vx.assign(view.vx.data, view.vx.data + view.count);
  table.vy.assign(view.vy.data, view.vy.data + view.count);
  table.status.resize(view.count);
  table.id.resize(view.count);
  std::iota(table.id.begin(), table.id.end(), distribution.first);
  return table;
}

}  // namespace

void run_generate(const GenerateRequest& request) {
  constexpr std::int64_t part_size = std::int64_t{1} << 16U;
  io::OutputFile file(request.output);
  Maxwellian part = request.distribution;
  do {
    part.count = std::min(part_size, request.distribution.count - part.first);
    io::write_csv(draw(part), part.first == 0, [&](std::string_view text) { file.write(text); });
    part.first += part.count;
  } while (part.first < request.distribution.count);
  file.commit();
}

}  // namespace gyropush::cli
