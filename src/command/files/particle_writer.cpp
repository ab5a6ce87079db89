#include "command/files/particle_writer.hpp"

#include "command/files/file_names.hpp"
#include "command/files/output_file.hpp"

namespace gyropush::io {

template <class Real>
void write_particles(const std::string& path, FileHeader header, const ParticleSource<Real>& source,
                     const std::function<void()>& make_room) {
  reject_foreign_format(path);
  const std::string name = file_of_iteration(path, header.iteration);
  if (is_series_pattern(path)) header.series_pattern = std::filesystem::path(path).filename();
  OutputFile file(name);
  if (is_openpmd(path)) {
    write_openpmd(file.draft(), name, header, source);
  } else {
    write_csv(file, header, source);
  }
  if (make_room) make_room();
  file.commit();
}

template void write_particles(const std::string&, FileHeader, const ParticleSource<float>&,
                              const std::function<void()>&);
template void write_particles(const std::string&, FileHeader, const ParticleSource<double>&,
                              const std::function<void()>&);

}  // namespace gyropush::io
