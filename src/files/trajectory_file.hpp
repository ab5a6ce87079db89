#pragma once

#include "files/particle_writer.hpp"

namespace gyropush::io {

/// How the samples of a trajectory lie in one openPMD file: each as an iteration, or all as the rows of one.
enum class TrajectoryLayout : std::uint8_t { automatic, iterations, table };

/// The samples of a trajectory, in CSV, in a series of openPMD files, or in one such file.
template <class Real>
class TrajectoryFile {
 public:
  /// The header is that of the first of at most so many samples. Their tables all have a column of times.
  TrajectoryFile(std::string path, const FileHeader& header, std::int64_t samples, TrajectoryLayout layout);

  [[nodiscard]] bool is_table() const { return species_.has_value(); }

  void add(double time, const ParticleSource<Real>& source);
  /// Puts the file in its place, with the samples that it has.
  void commit();

 private:
  void write_pending();

  std::string path_;
  FileHeader header_;
  std::int64_t samples_ = 0;
  std::optional<ParticleFile> file_;  // unless it is a series
  std::optional<Hdf5Node> species_;   // of a table
  ParticleTable<Real> pending_;
  std::int64_t rows_ = 0;
};

extern template class TrajectoryFile<float>;
extern template class TrajectoryFile<double>;

}  // namespace gyropush::io
