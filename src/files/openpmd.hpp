// What particles and meshes share: the iterations of an openPMD file, its records and their components.
#pragma once

#include <array>
#include <functional>

#include "files/hdf5.hpp"
#include "files/words.hpp"

namespace gyropush::io {

/// Of what gyropush adds to the standard: see docs/formats.md.
inline constexpr std::uint32_t format_version = 3;
inline constexpr const char* version_attribute = "gyropushFormatVersion";
inline constexpr const char* settings_attribute = "gyropushSettings";
inline constexpr const char* place_attribute = "gyropushPlaceInRun";
inline constexpr const char* column_attribute = "gyropushColumn";
inline constexpr const char* column_place_attribute = "gyropushColumnPlace";
inline constexpr const char* samples_attribute = "gyropushSamples";
inline constexpr const char* derived_attribute = "gyropushDerived";
inline constexpr const char* status_record = "gyropushStatus";
inline constexpr const char* text_group = "gyropushText";
inline constexpr const char* spelling_group = "gyropushSpelling";

/// The rows of one sample, in a trajectory that is stored as a single table.
struct SampleRows {
  std::int64_t first;
  std::int64_t count;
  double time;
};

class Iteration {
 public:
  /// The last one, unless the index is given. The path may be the pattern of a series.
  Iteration(const std::string& path, std::optional<std::int64_t> wanted);
  /// The one whose group has this name, which needs no search through a file of many.
  Iteration(const std::string& path, std::int64_t index, const std::string& name);
  /// Another of the same file.
  Iteration(const Iteration& sibling, std::int64_t index, const std::string& name);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] const Node& file() const { return file_; }
  [[nodiscard]] const Node& group() const { return group_; }

  [[nodiscard]] std::int64_t index() const { return index_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  /// The samples of a table are read as if each were an iteration.
  [[nodiscard]] const std::optional<SampleRows>& sample() const { return sample_; }
  [[nodiscard]] double time_unit() const { return group_.number("timeUnitSI", 1); }
  [[nodiscard]] double time() const {
    return sample_ ? sample_->time : group_.number("time", 0) * time_unit();
  }
  /// The step of the code that wrote it, or zero.
  [[nodiscard]] double dt() const { return has_unset_dt() ? 0 : group_.number("dt", 0) * time_unit(); }
  /// Whether its dt is the 1 that openPMD-api writes for a code that gives none.
  [[nodiscard]] bool has_unset_dt() const;
  [[nodiscard]] bool is_own() const { return file_.has_attribute(version_attribute); }
  /// The name is in lower case.
  [[nodiscard]] bool is_written_by(std::string_view code) const;

  /// The options of the run that wrote the file, as a config file has them. Empty for another code's file.
  [[nodiscard]] std::string settings() const { return file_.text(settings_attribute, ""); }

  [[nodiscard]] bool has_group_of(const std::string& kind) const;
  /// The group of "particles" or of "meshes".
  [[nodiscard]] Node group_of(const std::string& kind) const;

 private:
  void choose_sample(std::optional<std::int64_t> wanted);

  std::string path_;
  Node file_;
  std::string name_;
  Node group_;
  std::int64_t index_;
  std::optional<SampleRows> sample_;
};

/// Calls visit with each iteration of a file or of a series, in their order.
void for_each_iteration(const std::string& path, const std::function<void(const Iteration&)>& visit);

/// Powers of length, mass, time, current, temperature, amount and luminous intensity.
using Dimension = std::array<double, 7>;

namespace dimension {
inline constexpr Dimension length{1};
inline constexpr Dimension mass{0, 1};
inline constexpr Dimension time{0, 0, 1};
inline constexpr Dimension magnetic_moment{2, 0, 0, 1};
inline constexpr Dimension energy{2, 1, -2};
inline constexpr Dimension velocity{1, 0, -1};
inline constexpr Dimension momentum{1, 1, -1};
inline constexpr Dimension charge{0, 0, 1, 1};
inline constexpr Dimension potential{2, 1, -3, -1};
inline constexpr Dimension electric_field{1, 1, -3, -1};
inline constexpr Dimension magnetic_field{0, 1, -2, -1};
}  // namespace dimension

Dimension dimension_of(const Node& record);

/// Rejects a record of another dimension. One of none passes: that is what writers leave who were not told.
void require_dimension(const Node& record, const Dimension& wanted);

/// Of a dataset, or of a constant that stands for one, without the unit.
std::vector<double> stored_values(const Node& component, std::int64_t first, std::int64_t count);

/// A dataset, or a constant that stands for one.
class Component {
 public:
  explicit Component(Node node);

  [[nodiscard]] const Node& node() const { return node_; }
  /// Empty for a constant that does not say.
  [[nodiscard]] const std::vector<std::int64_t>& shape() const { return shape_; }
  [[nodiscard]] double unit() const { return unit_; }

  /// Times the unit, over the divisor.
  [[nodiscard]] std::vector<double> values(std::int64_t first, std::int64_t count, double divisor = 1) const;

 private:
  Node node_;
  std::vector<std::int64_t> shape_;
  double unit_;
};

/// Rejects what could never be held, before any of it is read. `what` is as in "1000 particles".
void require_memory(const Node& node, double bytes, const std::string& what);

Hdf5Node with_unit(const Hdf5Node& component, double unit = 1);
Hdf5Node as_record(const Hdf5Node& node, const Dimension& dimension);
/// Values are those of one real particle. A macro-particle's are these times this power of its weighting.
Hdf5Node as_particle_record(const Hdf5Node& node, const Dimension& dimension, double weighting_power,
                            bool is_weighted = false);

/// A name like this one that the standard allows, and that means nothing yet in this group.
std::string free_record_name(const Hdf5Node& group, const std::string& name);

/// The standard has no records of text, so they lie in groups beside the particles. It is made if it is
/// missing.
Hdf5Node group_beside_particles(const Hdf5Node& iteration, const std::string& name);

}  // namespace gyropush::io
