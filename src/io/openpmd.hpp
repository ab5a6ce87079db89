// What reading particles and reading meshes share: the iterations of an openPMD file, and its components.
#pragma once

#include "io/hdf5.hpp"

namespace gyropush::io {

/// Of what gyropush adds to the standard: see docs/formats.md.
inline constexpr std::uint32_t format_version = 1;
inline constexpr const char* version_attribute = "gyropushFormatVersion";
inline constexpr const char* settings_attribute = "gyropushSettings";
inline constexpr const char* status_record = "gyropushStatus";

class Iteration {
 public:
  /// The last one, unless the index is given.
  Iteration(const std::string& path, std::optional<std::int64_t> wanted);

  [[nodiscard]] std::int64_t index() const { return index_; }
  [[nodiscard]] double time_unit() const { return group_.number("timeUnitSI", 1); }
  [[nodiscard]] double time() const { return group_.number("time", 0) * time_unit(); }
  [[nodiscard]] bool is_own() const { return file_.has_attribute(version_attribute); }

  /// The options of the run that wrote the file, as a config file has them. Empty for another code's file.
  [[nodiscard]] std::string settings() const { return file_.text(settings_attribute, ""); }

  /// The group of "particles" or of "meshes".
  [[nodiscard]] Node group_of(const std::string& kind) const;

 private:
  Node file_;
  std::int64_t index_;
  Node group_;
};

/// A dataset, or a constant that stands for one.
class Component {
 public:
  explicit Component(Node node);

  [[nodiscard]] const Node& node() const { return node_; }
  [[nodiscard]] const std::vector<std::int64_t>& shape() const { return shape_; }
  [[nodiscard]] double unit() const { return unit_; }

  /// As they are stored, without the unit.
  [[nodiscard]] std::vector<double> values(std::int64_t first, std::int64_t count) const;

 private:
  Node node_;
  std::vector<std::int64_t> shape_;
  double unit_;
};

/// Lists names for a message.
std::string listed(const std::vector<std::string>& names);

}  // namespace gyropush::io
