#pragma once

#include "files/csv.hpp"
#include "files/openpmd_species.hpp"
#include "files/particle_writer.hpp"

namespace gyropush::io {

struct ParticleChoice {
  std::string path;
  std::string species{};
  std::optional<std::int64_t> iteration{};
  DecimalMark decimal_mark = DecimalMark::detect;
  bool is_leapfrog =
      false;  ///< The velocities are half a step behind: of the file's own step, or of this one.
  std::optional<double> leapfrog_dt{};
};

/// A file of particles in any format, of which nothing long has been read yet.
class ParticleReader {
 public:
  /// Of several processes only one `reads_text`, which cannot be entered in the middle. An empty path stands
  /// for particles that are drawn along any axes, and cannot be read.
  ParticleReader(ParticleChoice choice, bool reads_text);

  /// With a series, that of the iteration.
  [[nodiscard]] const std::string& path() const { return iteration_ ? iteration_->path() : choice_.path; }
  [[nodiscard]] const Coordinates& coordinates() const { return coordinates_; }
  /// Both are empty for CSV.
  [[nodiscard]] const std::optional<Iteration>& iteration() const { return iteration_; }
  [[nodiscard]] const std::optional<Species>& species() const { return species_; }

  /// These two also fill in what the header says of the particles. `mass` is for a file that has momenta, and
  /// no mass of its own.
  template <class Real>
  ParticleTable<Real> read_range(const Wanted& wanted, std::int64_t first, std::int64_t count, double mass,
                                 FileHeader& header, Remarks& remarks) const;
  template <class Real>
  ParticleTable<Real> read_text(const Wanted& wanted, FileHeader& header, Remarks& remarks);

  /// How much later than the positions the velocities are, by the choice or else by the file. `dt` is the
  /// step to assume if neither has one.
  [[nodiscard]] double velocity_delay(double dt, Remarks& remarks) const;

  /// After the reading: the warning for a field that changes with time, if the file may be the output of a
  /// run whose end it does not record. Otherwise it is empty.
  [[nodiscard]] const std::string& doubt_about_time() const { return doubt_about_time_; }

  /// After the reading: what the file has that no output gets.
  [[nodiscard]] std::vector<std::string> unread_parts(bool is_mesh_kept) const;

 protected:
  Coordinates
      coordinates_;  // NOLINT(misc-non-private-member-variables-in-classes): other processes are told it

 private:
  ParticleChoice choice_;
  std::optional<Iteration> iteration_;
  std::optional<Species> species_;
  std::optional<CsvFile> csv_;
  std::int64_t lines_passed_ = 0;
  std::string doubt_about_time_;
};

/// The charge or the mass that `option` has given, or else the file's. It warns if the two differ.
std::optional<double> choose_property(const std::string& what, std::optional<double> given,
                                      const std::string& option, const std::optional<Property>& of_file,
                                      const std::string& path, Remarks& remarks);

/// The warning for a push in 3D of particles that lack the position or the velocity along an axis.
std::string lack_in_3d(const std::string& path, int axis, bool has_position, bool has_velocity);

/// An output may replace the input only if it is of the same format, and has all that was in it.
void require_nothing_lost(const std::string& output, bool is_same_format,
                          const std::vector<std::string>& unread);

}  // namespace gyropush::io
