#pragma once

#include <mutex>
#include <optional>

#include "fields/field_source.hpp"
#include "fields/grid/grid_component.hpp"
#include "gyropush/detail/grid_state.hpp"

namespace gyropush::detail {

class GridSource final : public FieldSource {
 public:
  template <class S>
  using FitterFor = const SplineFitter<S>& (*)(Memory);

  using Frame = std::array<Coefficients, 3>;

  /// A null frame stands for the field's own.
  struct Term {
    double weight;
    Frame* frame;
  };

  GridSource(const Grid& grid, MapContent content);

  [[nodiscard]] FieldTraits traits() const override;

  /// As the frame of a time, or else as the steady field. Each array is fitted by the back end of its memory.
  template <class S>
  void update(std::optional<double> time, std::span<const GridArray<S>> arrays, FitterFor<S> fitter_for,
              Stream stream);
  void keep_frames(double first, double last);

  [[nodiscard]] GridState state() const;
  void restore(const GridState& state);

  /// It changes whenever the values do.
  [[nodiscard]] std::uint64_t revision() const;
  /// Sets a frame of the caller's, or the field's own, to a sum. The field must be steady, and each of the
  /// caller's frames must come from this function.
  void combine(Frame* to, std::initializer_list<Term> terms, const SplineFitter<double>& in_double,
               const SplineFitter<float>& in_single, Memory memory, Stream stream);

  /// These two can take the values from a frame of `combine` instead.
  template <class S>
  Map<S> map(Memory memory, Stream stream, Frame* instead = nullptr) const;
  template <class S>
  SplineField<S> splines(Memory memory, Stream stream, Frame* instead = nullptr) const;

  /// That of the last update's arrays.
  [[nodiscard]] Memory memory() const { return memory_; }
  [[nodiscard]] const Grid& grid() const { return grid_; }
  /// Whether it is a plane, either x-y or x-z, and has no component along the normal.
  [[nodiscard]] bool stays_in_own_plane() const;
  [[nodiscard]] bool has_jets_in_own_plane() const;

 private:
  [[nodiscard]] bool has(int component) const;
  [[nodiscard]] bool can_expand() const;
  [[nodiscard]] int second_in_plane() const { return grid_.xz_plane ? 2 : 1; }
  [[nodiscard]] bool is_in_a_graph() const;
  void check_count(std::size_t count) const;
  template <class S>
  void check_sameness(std::optional<double> time, int component, const GridArray<S>& samples) const;

  [[nodiscard]] FieldData<float> data_for(float /*tag*/, Memory memory, Stream stream) const override;
  [[nodiscard]] FieldData<double> data_for(double /*tag*/, Memory memory, Stream stream) const override;
  void add_to(PointField<float>& field, Memory memory, Stream stream) const override {
    field.maps[field.map_count++] = map<float>(memory, stream);
  }
  void add_to(PointField<double>& field, Memory memory, Stream stream) const override {
    field.maps[field.map_count++] = map<double>(memory, stream);
  }

  Grid grid_;
  MapContent content_;
  FieldTraits of_grid_;
  std::vector<GridComponent> components_;
  bool is_steady_ = true;
  std::uint64_t revision_ = 0;
  Memory memory_ = Memory::host;
  bool holds_single_ = false;  // in 3D
  mutable std::mutex mutex_;
  mutable std::map<double, Frame> frames_;
  /// Of MapFrames, by their memory and the size of a push's numbers.
  mutable std::map<std::pair<int, std::size_t>, std::unique_ptr<Buffer>> tables_;
};

}  // namespace gyropush::detail
