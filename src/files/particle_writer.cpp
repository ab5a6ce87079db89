#include "files/particle_writer.hpp"

#include "files/file_names.hpp"

namespace gyropush::io {

void note_misfits(const FileHeader& header, const std::string& output, Remarks& remarks) {
  if (is_openpmd(output) || header.others->misfits().empty()) return;
  remarks.warnings.push_back("CSV has no place for these records, which an .h5 output keeps: " +
                             listed(header.others->misfits()));
}

ParticleFile::ParticleFile(const std::string& path) : file_(path) {
  if (is_openpmd(path)) openpmd_ = Hdf5Node::create_file(file_.draft(), path);
}

template <class Real>
void ParticleFile::add(const FileHeader& header, const ParticleSource<Real>& source) {
  if (openpmd_) {
    write_openpmd(*openpmd_, header, source);
  } else {
    write_csv(file_, header, source, is_empty_);
  }
  is_empty_ = false;
}

template void ParticleFile::add(const FileHeader&, const ParticleSource<float>&);
template void ParticleFile::add(const FileHeader&, const ParticleSource<double>&);

void ParticleFile::commit(const std::function<void()>& make_room) {
  if (openpmd_) openpmd_->close();
  if (make_room) make_room();
  file_.commit();
}

template <class Real>
void write_particles(const std::string& path, FileHeader header, const ParticleSource<Real>& source,
                     const std::function<void()>& make_room) {
  reject_foreign_format(path);
  const std::string name = file_of_iteration(path, header.iteration);
  if (is_series_pattern(path)) header.series_pattern = std::filesystem::path(path).filename();
  ParticleFile file(name);
  file.add(header, source);
  file.commit(make_room);
}

template void write_particles(const std::string&, FileHeader, const ParticleSource<float>&,
                              const std::function<void()>&);
template void write_particles(const std::string&, FileHeader, const ParticleSource<double>&,
                              const std::function<void()>&);

}  // namespace gyropush::io
