// All that a back end knows of a field: plain data from which it can turn positions into jets.
#pragma once

#include <cstdint>
#include <variant>

#include "base/pinned.hpp"
#include "base/rules.hpp"
#include "fields/expression/program.hpp"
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
  int degree;  ///< Or `potential_only`.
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

class FieldSource : Pinned {
 public:
  virtual ~FieldSource() = default;

  [[nodiscard]] virtual FieldTraits traits() const = 0;

  /// Brings the data to this memory if they are not there yet. Several threads may call it at once.
  template <class S>
  [[nodiscard]] FieldData<S> data(Memory memory, Stream stream) const {
    return data_for(S{}, memory, stream);
  }

 private:
  [[nodiscard]] virtual FieldData<float> data_for(float, Memory memory, Stream stream) const = 0;
  [[nodiscard]] virtual FieldData<double> data_for(double, Memory memory, Stream stream) const = 0;
};

}  // namespace gyropush::detail
