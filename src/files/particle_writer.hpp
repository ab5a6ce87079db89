#pragma once

#include <cmath>
#include <functional>
#include <string>

#include "files/mesh.hpp"
#include "files/other_columns.hpp"
#include "files/output_file.hpp"
#include "files/particle_table.hpp"

namespace gyropush::io {

/// What a file says besides the particles. CSV needs only the columns.
struct FileHeader {
  std::int64_t count = 0;
  Layout layout{};
  std::shared_ptr<const OtherColumns> others{};
  Dimension weight_dimension{};
  Plane plane = Plane::xy;
  std::string species = "particles";
  double charge = 1;
  double mass = 1;
  bool knows_species = false;  ///< If not, the file has velocities, and no charge or mass.
  double light_speed = HUGE_VAL;
  std::int64_t iteration = 0;
  double time = 0;
  double dt = 0;
  std::string settings{};
  bool has_old_settings = true;       ///< Version 1 of the format has them all.
  bool has_escaped_settings = false;  ///< Only version 3 reads those.
  std::int64_t steps_before = 0;      ///< These two place a snapshot in its run.
  std::int64_t steps_after = 0;
  const Mesh* mesh = nullptr;
  double velocity_delay = 0;     ///< How much later than the positions the velocities are.
  std::string series_pattern{};  ///< If the file is one of a series of snapshots.
};

/// Warns of the other records that this output has no place for.
void note_misfits(const FileHeader& header, const std::string& output, Remarks& remarks);

/// Hands the particles to `append` in order, in as many pieces as it likes.
template <class Real>
using ParticleSource = std::function<void(const std::function<void(const ParticleTable<Real>&)>& append)>;

/// A file of the particles at one time or at several. It appears whole, at `commit`, or not at all.
class ParticleFile {
 public:
  explicit ParticleFile(const std::string& path);

  /// As more rows, or as another iteration.
  template <class Real>
  void add(const FileHeader& header, const ParticleSource<Real>& source);
  /// For a caller that writes the iterations itself. It must be an openPMD file.
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access)
  [[nodiscard]] const Hdf5Node& openpmd() const { return openpmd_.value(); }
  /// `make_room` is called just before it appears.
  void commit(const std::function<void()>& make_room = {});

 private:
  OutputFile file_;
  std::optional<Hdf5Node> openpmd_;
  bool is_empty_ = true;
};

/// Such a file of one time. The path may be the pattern of a series.
template <class Real>
void write_particles(const std::string& path, FileHeader header, const ParticleSource<Real>& source,
                     const std::function<void()>& make_room = {});

/// The parts of that for each format.
template <class Real>
void write_csv(OutputFile& file, const FileHeader& header, const ParticleSource<Real>& source,
               bool with_names);
template <class Real>
void write_openpmd(const Hdf5Node& file, const FileHeader& header, const ParticleSource<Real>& source);

/// An openPMD file of one iteration whose rows are written in pieces, and may end before the header's count.
template <class Real>
Hdf5Node begin_sample_table(const Hdf5Node& file, const FileHeader& header);
template <class Real>
void write_rows(const Hdf5Node& species, std::int64_t first, const ParticleTable<Real>& table);
void end_sample_table(const Hdf5Node& file, const FileHeader& header, std::int64_t samples,
                      std::int64_t rows);

}  // namespace gyropush::io
