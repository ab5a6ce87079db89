// All that a back end knows of a field: plain data from which it can turn positions into jets or values.
#pragma once

#include <cstdint>
#include <variant>

#include "base/pinned.hpp"
#include "base/rules.hpp"
#include "fields/expression/program.hpp"
#include "fields/expression/tape.hpp"
#include "fields/grid/spline.hpp"
#include "gyropush/jet_view.hpp"
#include "gyropush/particles.hpp"

namespace gyropush::detail {

/// The CPU works on tiles of this many particles, whose arrays stay in the first-level cache.
inline constexpr int tile_size = 64;

/// Coefficient n at point i goes to jets[n * pitch + i]. On the host the arrays are one aligned tile, and
/// points from `count` on are padding that may be read and written.
template <class S>
struct JetRequest {
  Column<const S> x;
  Column<const S> y;
  std::int64_t first;  ///< The index of the first point among the particles of the push.
  int count;
  int degree;  ///< For splines, also `potential_only`.
  S* jets;
  std::int64_t pitch;
};

template <class T>
Column<const T> read_only(const Column<T>& column) {
  return {column.data, column.stride_bytes};
}

/// The kinds of field. Each back end has a way to turn every one of these into jets.
template <class S>
using FieldData = std::variant<Program, SplineField<S>, JetView<S>>;

enum class Quantity : std::uint8_t { fields, potential };

/// A field as values at points in space and time: the sum of whichever parts it has. Each back end adds them
/// up in the outputs of the tape.
template <class S>
struct PointField {
  Quantity quantity;
  Tape<S> tape;            ///< Of no steps if there is no formula.
  SplineField<S> splines;  ///< Of degree 0 if there is no grid.
};

class FieldSource : Pinned {
 public:
  virtual ~FieldSource() = default;

  [[nodiscard]] virtual FieldTraits traits() const = 0;

  /// These two bring the data to this memory if they are not there yet. Several threads may call them at
  /// once. This one is for a field that has jets.
  template <class S>
  [[nodiscard]] FieldData<S> data(Memory memory, Stream stream) const {
    return data_for(S{}, memory, stream);
  }

  template <class S>
  [[nodiscard]] PointField<S> points(Quantity quantity, Memory memory, Stream stream) const {
    PointField<S> field{quantity, {}, {}};
    add_to(field, memory, stream);
    return field;
  }

 private:
  friend class SumSource;

  virtual void add_to(PointField<float>& field, Memory memory, Stream stream) const = 0;
  virtual void add_to(PointField<double>& field, Memory memory, Stream stream) const = 0;
  [[nodiscard]] virtual FieldData<float> data_for(float, Memory memory, Stream stream) const = 0;
  [[nodiscard]] virtual FieldData<double> data_for(double, Memory memory, Stream stream) const = 0;
};

}  // namespace gyropush::detail
