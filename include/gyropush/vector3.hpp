#pragma once

namespace gyropush {

/// What a functor for E or B in space returns.
template <class T>
struct Vector3 {
  T x;
  T y;
  T z;
};

/// Components may be plain numbers, as in `Vector3{0, 0, 1 + x}`.
template <class X, class Y, class Z>
Vector3(X x, Y y, Z z) -> Vector3<decltype(x + y + z)>;

}  // namespace gyropush
