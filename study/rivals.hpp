// The methods that the paper's Example 2 compares with, in plain code. docs/validation.md says where each
// formula comes from.
#pragma once

#include <functional>
#include <string>

#include "problems.hpp"

namespace gyropush::study {

struct Rival {
  std::string name;
  int order;
  /// In Example 2's field, from its start.
  std::function<Orbit(double epsilon, double dt, std::int64_t steps)> orbit;
};

/// Boris, RK2 to RK4, ETDRK2 to ETDRK4, EXPRB2 to EXPRB4, ES1, ES2 and ES4.
std::vector<Rival> rivals();

}  // namespace gyropush::study
