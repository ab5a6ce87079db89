// The paper's three examples, and their true orbits.
#pragma once

#include <vector>

#include "gyropush/gyropush.hpp"

namespace gyropush::study {

using Orbit = std::vector<State<double>>;

/// Example 1: a charged wire from (-1, 0) to (1, 0).
struct Wire {
  static constexpr State<double> start{0.5, 0.75, -2, -2};

  template <class T>
  Vector2<T> operator()(const T& x, const T& y) const {
    using std::sqrt;
    const T right = 1.0 / sqrt((x - 1.0) * (x - 1.0) + y * y);
    const T left = 1.0 / sqrt((x + 1.0) * (x + 1.0) + y * y);
    return {right - left, ((1.0 - x) * right + (1.0 + x) * left) / y};
  }
};

/// Example 2: a point charge at the origin.
struct Point {
  static constexpr State<double> start{1.0 / 3, 0.25, 0.4, 0.6};

  template <class T>
  Vector2<T> operator()(const T& x, const T& y) const {
    using std::sqrt;
    const T square = x * x + y * y;
    const T strength = 1.0 / (square * sqrt(square));
    return {x * strength, y * strength};
  }
};

/// Example 3, with the field that is the gradient of its potential.
inline constexpr State<double> cells_start{0.75, 0, -2.5, 1};
inline Field cells_field() { return Field::potential("exp(-y^2) * cos(x)"); }

/// Examples 1 and 2 run to this time.
inline constexpr double end_time = 6;

/// The start and the end of each of `steps` steps to end_time, good to about 1e-15.
template <class Example>
Orbit true_orbit(double epsilon, std::int64_t steps);

Orbit lleei_orbit(const Field& field, const State<double>& start, double epsilon, int order, double dt,
                  std::int64_t steps);

struct Errors {
  double position = 0;
  double velocity = 0;
};

/// The largest over the orbit's nodes, which must be among the truth's. Infinite if it blew up.
Errors largest_errors(const Orbit& orbit, const Orbit& truth);

}  // namespace gyropush::study
