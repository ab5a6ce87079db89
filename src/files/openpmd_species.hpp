#pragma once

#include "files/openpmd.hpp"
#include "files/other_columns.hpp"
#include "files/particle_table.hpp"

namespace gyropush::io {

/// The charge or the mass of one real particle.
struct Property {
  double value;
  /// If not all particles have that value: where, and which other they have.
  std::string disagreement{};
};

/// One species of an openPMD file, of which any range can be read. Everything comes out in SI.
class Species {
 public:
  /// The name may be empty if there is only one.
  Species(const Iteration& iteration, const std::string& name);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const Node& group() const { return group_; }
  [[nodiscard]] std::int64_t size() const { return size_; }
  [[nodiscard]] const Coordinates& coordinates() const { return coordinates_; }

  /// Rejects a share of the particles that would not fit the memory.
  void require_room(std::int64_t count, std::size_t real_bytes) const;

  /// The charge includes an ion's ionizationLevel.
  [[nodiscard]] std::optional<Property> charge() const;
  [[nodiscard]] std::optional<Property> mass() const { return property("mass"); }
  /// Of any scalar record.
  [[nodiscard]] std::optional<Property> property(const std::string& record) const;

  /// How much later than the positions the velocities are: -dt/2 from a leapfrog code that says so.
  [[nodiscard]] double velocity_delay() const;
  [[nodiscard]] Dimension weight_dimension() const;

  /// `mass` turns momentum into velocity if the file has no mass of its own.
  template <class Real>
  [[nodiscard]] ParticleTable<Real> read(const Axes& axes, std::int64_t first, std::int64_t count,
                                         double mass) const;

  [[nodiscard]] std::shared_ptr<const ReadColumns> other_records() const;

 private:
  /// By the run of gyropush that wrote the file.
  [[nodiscard]] bool is_derived(const std::string& name) const;
  [[nodiscard]] std::int64_t find_size() const;
  [[nodiscard]] Component component(const Node& node) const;

  /// For one real particle, over this divisor.
  [[nodiscard]] std::vector<double> values(const Node& record, const Node& part, std::int64_t first,
                                           std::int64_t count, double divisor = 1) const;
  [[nodiscard]] std::vector<double> positions(int axis, std::int64_t first, std::int64_t count) const;

  template <class Real>
  void read_markers(std::int64_t first, ParticleTable<Real>& table) const;
  template <class Real>
  void read_labels(std::int64_t first, ParticleTable<Real>& table) const;

  Iteration iteration_;
  std::string name_;
  Node group_;
  std::string motion_;  // the names of these records
  std::string weighting_;
  Coordinates coordinates_;
  std::int64_t size_ = 0;
  std::int64_t stored_size_ = 0;  // which is more in a table of samples
  std::int64_t first_row_ = 0;
};

}  // namespace gyropush::io
