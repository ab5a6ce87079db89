#include "io/particle_writer.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "io/output_file.hpp"

namespace gyropush::io {
namespace {

/// Numbers have the fewest digits that read back exactly.
template <class Real>
void write_rows(const ParticleTable<Real>& table, const FileHeader& header, OutputFile& file) {
  constexpr std::size_t block_bytes = std::size_t{1} << 20U;
  fmt::memory_buffer block;
  const fmt::appender out(block);
  for (std::size_t i = 0; i < table.x.size(); ++i) {
    if (header.has_signed_ids) {
      fmt::format_to(out, FMT_COMPILE("{}"), static_cast<std::int64_t>(table.id[i]));
    } else {
      fmt::format_to(out, FMT_COMPILE("{}"), table.id[i]);
    }
    fmt::format_to(out, FMT_COMPILE(",{},{},{},{},{}"), table.x[i], table.y[i], table.vx[i], table.vy[i],
                   name(table.status[i]));
    if (header.has_weight) fmt::format_to(out, FMT_COMPILE(",{}"), table.weight[i]);
    block.push_back('\n');
    if (block.size() >= block_bytes || i + 1 == table.x.size()) {
      file.write({block.data(), block.size()});
      block.clear();
    }
  }
}

}  // namespace

bool is_openpmd(const std::string& path) {
  std::string extension = std::filesystem::path(path).extension();
  std::ranges::transform(extension, extension.begin(),
                         [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
  return extension == ".h5" || extension == ".hdf5";
}

template <class Real>
void write_particles(const std::string& path, const FileHeader& header, const ParticleSource<Real>& source) {
  OutputFile file(path);
  if (is_openpmd(path)) {
    write_openpmd(file.draft(), path, header, source);
  } else {
    file.write(header.has_weight ? "id,x,y,vx,vy,status,weight\n" : "id,x,y,vx,vy,status\n");
    source([&](const ParticleTable<Real>& table) { write_rows(table, header, file); });
  }
  file.commit();
}

template void write_particles(const std::string&, const FileHeader&, const ParticleSource<float>&);
template void write_particles(const std::string&, const FileHeader&, const ParticleSource<double>&);

}  // namespace gyropush::io
