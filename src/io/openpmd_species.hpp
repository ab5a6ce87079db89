#pragma once

#include "io/openpmd.hpp"
#include "io/particle_table.hpp"

namespace gyropush::io {

/// One species of an openPMD file, of which any range can be read. Everything comes out in SI.
class Species {
 public:
  /// The name may be empty if there is only one.
  Species(const Iteration& iteration, const std::string& name);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::int64_t size() const { return size_; }

  /// The "charge" or "mass" of one real particle, if the file has it. It must be the same for all.
  [[nodiscard]] std::optional<double> property(const std::string& record) const;

  /// How much later than the positions the velocities are: -dt/2 from a leapfrog code.
  [[nodiscard]] double velocity_delay() const;

  /// `mass` turns momentum into velocity if the file has no mass of its own.
  template <class Real>
  [[nodiscard]] ParticleTable<Real> read(std::int64_t first, std::int64_t count, double mass) const;

 private:
  [[nodiscard]] Component component(const Node& node) const;
  [[nodiscard]] Node motion() const;

  /// For one real particle, times the unit over this divisor.
  [[nodiscard]] std::vector<double> values(const Node& record, const Node& part, std::int64_t first,
                                           std::int64_t count, double divisor = 1) const;

  template <class Real>
  void read_labels(std::int64_t first, ParticleTable<Real>& table) const;

  std::string name_;
  Node group_;
  std::int64_t size_ = -1;
  double time_unit_;
  bool is_own_;
};

}  // namespace gyropush::io
