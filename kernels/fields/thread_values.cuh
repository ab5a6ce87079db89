// The field at one point in space and time, by one thread.
#pragma once

#include "kernels/fields/thread_fields.cuh"

namespace gyropush::detail {

template <class S>
struct ThreadRegisters {
  using Real = S;

  Array<S, max_registers> value;

  template <class Body>
  GYROPUSH_HOST_DEVICE void map(const TapeStep<S>& step, Body body) {
    value[step.to] = body(value[step.a], value[step.b], value[step.c]);
  }
  GYROPUSH_HOST_DEVICE static S function(Function which, S exponent, S x) {
    return function_value(which, exponent, x);
  }
  GYROPUSH_HOST_DEVICE static S angle(S y, S x) { return atan2(y, x); }
};

template <class S>
struct ValueSum {
  Vector3<S>* sum;
  GYROPUSH_HOST_DEVICE void operator()(int n, S value) const {
    if (n == 0) sum->x += value;
    if (n == 1) sum->y += value;
  }
};

/// A potential comes in the place of Ex. Out of line, so that a method's kernel is compiled once for all
/// kinds of field.
template <class S>
__device__ __noinline__ PointValues<S> values_at(const PointField<S>& field, Vector3<S> x, S time) {
  PointValues<S> found{};
  if (field.tape.size > 0) {
    ThreadRegisters<S> registers;
    S* const value = registers.value.items;
    value[0] = x.x;
    value[1] = x.y;
    value[2] = x.z;
    value[3] = time;
    run_tape(field.tape, registers);
    const S* const out = value + first_output;
    found.electric.x = out[0];
    if (field.quantity == Quantity::fields) found = {{out[0], out[1], out[2]}, {out[3], out[4], out[5]}};
  }
  const int degree = field.quantity == Quantity::potential ? potential_only : 0;
  const ValueSum<S> add{&found.electric};
  if (field.splines.degree == 3) ThreadSpline<3, S>{field.splines}.expand(x.x, x.y, degree, add);
  if (field.splines.degree == 5) ThreadSpline<5, S>{field.splines}.expand(x.x, x.y, degree, add);
  if (field.splines.degree == 7) ThreadSpline<7, S>{field.splines}.expand(x.x, x.y, degree, add);
  return found;
}

template <class S>
__device__ Force<S> force_at(const PointField<S>& field, const Motion<S>& motion, const Vector3<S>& x,
                             S time) {
  const PointValues<S> found = values_at(field, wrapped(x, motion.walls), time);
  return motion.force_in(found.electric, found.magnetic);
}

}  // namespace gyropush::detail
