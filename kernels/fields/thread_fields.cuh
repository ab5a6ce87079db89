// The jet at one point, by one thread, for each kind of field.
#pragma once

#include "fields/expression/interpreter.hpp"
#include "fields/field_source.hpp"
#include "kernels/runtime/launch.cuh"

namespace gyropush::detail {

/// A thread's column of the workspace. Local memory would have to hold the largest program, for every thread
/// that the device can run at once.
template <int N, class S>
struct WorkspaceSlots {
  using Row = Array<Taylor<S, N>, 1>;
  static constexpr int terms = planar_count(N);

  S* column;
  std::int64_t pitch;

  [[nodiscard]] GYROPUSH_HOST_DEVICE Row load(int slot) const {
    Row row;
    GYROPUSH_UNROLL
    for (int n = 0; n < terms; ++n) row[0].c[n] = column[(slot * terms + n) * pitch];
    return row;
  }
  GYROPUSH_HOST_DEVICE void store(int slot, const Row& row) const {
    GYROPUSH_UNROLL
    for (int n = 0; n < terms; ++n) column[(slot * terms + n) * pitch] = row[0].c[n];
  }
};

/// All threads run the same instruction, so none diverges. N is the degree of the Taylor numbers.
template <int N, class S>
struct ThreadFormula {
  Program program;

  /// With no slots given, it has its own.
  template <class Store, class... Slots>
  __device__ void expand(S x, S y, int degree, Store store, Slots... slots) const {
    Interpreter<N, Point<Store>>::run(program, {x, y, store}, degree, slots...);
  }

 private:
  template <class Store>
  struct Point {
    using Real = S;
    static constexpr int width = 1;

    S at_x;
    S at_y;
    Store& keep;

    [[nodiscard]] GYROPUSH_HOST_DEVICE S x(int /*b*/) const { return at_x; }
    [[nodiscard]] GYROPUSH_HOST_DEVICE S y(int /*b*/) const { return at_y; }
    GYROPUSH_HOST_DEVICE void store(int /*b*/, int n, S value) const { keep(n, value); }
    GYROPUSH_HOST_DEVICE static void expand(Function function, double exponent, const Array<S, 1>& x,
                                            int degree, Array<Series<S>, 1>& series) {
      expand_function(function, exponent, x[0], degree, series[0]);
    }
  };
};

template <int P, class S>
struct ThreadSpline {
  SplineField<S> field;

  template <class Store>
  __device__ void expand(S x, S y, int degree, Store store) const {
    for (int component = 0; component < (field.is_potential ? 1 : 2); ++component) {
      const Spline<S>& spline = field.component[component];
      const CellPlace<S> in_x = locate(x, spline.x);
      const CellPlace<S> in_y = locate(y, spline.y);
      const S* const corner =
          spline.coefficients + static_cast<int>(in_y.cell) * spline.pitch + static_cast<int>(in_x.cell);
      spline_jet<P>(
          field, component, in_x.t, in_y.t, degree,
          [&](int a, int b) { return corner[b * spline.pitch + a]; }, store);
    }
  }
};

/// Calls body with the one of these that gives values of E, for a method that holds the field in its own
/// kernel.
template <class S, class Body>
void with_field_values(const FieldData<S>& field, Body body) {
  if (const auto* program = std::get_if<Program>(&field))
    return program->is_potential ? body(ThreadFormula<1, S>{*program}) : body(ThreadFormula<0, S>{*program});
  const auto& splines = std::get<SplineField<S>>(field);
  with_spline_degree(splines.degree,
                     [&](auto degree) { body(ThreadSpline<decltype(degree)::value, S>{splines}); });
}

}  // namespace gyropush::detail
