#include <fmt/compile.h>
#include <fmt/format.h>

#include "io/csv.hpp"

namespace gyropush::io {

template <class Real>
void write_csv(const ParticleTable<Real>& table, bool with_header,
               const std::function<void(std::string_view)>& write) {
  constexpr std::size_t block_bytes = std::size_t{1} << 20U;
  if (with_header) write(table.has_weight ? "id,x,y,vx,vy,status,weight\n" : "id,x,y,vx,vy,status\n");
  fmt::memory_buffer block;
  const fmt::appender out(block);
  for (std::size_t i = 0; i < table.x.size(); ++i) {
    if (table.has_negative_ids) {
      fmt::format_to(out, FMT_COMPILE("{}"), static_cast<std::int64_t>(table.id[i]));
    } else {
      fmt::format_to(out, FMT_COMPILE("{}"), table.id[i]);
    }
    fmt::format_to(out, FMT_COMPILE(",{},{},{},{},{}"), table.x[i], table.y[i], table.vx[i], table.vy[i],
                   name(table.status[i]));
    if (table.has_weight) fmt::format_to(out, FMT_COMPILE(",{}"), table.weight[i]);
    block.push_back('\n');
    if (block.size() >= block_bytes || i + 1 == table.x.size()) {
      write({block.data(), block.size()});
      block.clear();
    }
  }
}

template void write_csv(const ParticleTable<float>&, bool, const std::function<void(std::string_view)>&);
template void write_csv(const ParticleTable<double>&, bool, const std::function<void(std::string_view)>&);

}  // namespace gyropush::io
