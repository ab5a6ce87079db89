// Pushes whose results are known, for `gyropush check`.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "gyropush/gyropush.hpp"

namespace gyropush::run {

struct KnownPush {
  Dynamics dynamics;
  Field field;
  Options options;
  double dt;
  std::int64_t steps;
  State<double> start;
  State<double> end;
  Status status = Status::ok;
  std::array<double, 2> normal_start{};  ///< z and vz.
  std::array<double, 2> normal_end{};
};

/// A line of the table: the worst of its pushes must be within the bounds, in position and in velocity.
struct CheckCase {
  std::string name;
  std::vector<KnownPush> pushes;
  double bound;
  std::optional<double> bound_in_single;  ///< None if single precision is not checked.
  int copies;  ///< Of each particle: enough to fill lanes and blocks, if they are cheap.
  std::optional<std::size_t> timed{};  ///< Which of the pushes.
  std::function<void()> prepare{};     ///< What must run on the back end first, and so may fail too.
};

/// Grids are fitted in this memory, which for a GPU is the current device's.
std::vector<CheckCase> check_cases(Memory memory);

}  // namespace gyropush::run
