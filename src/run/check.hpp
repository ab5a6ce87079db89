#pragma once

#include <optional>
#include <vector>

#include "run/text.hpp"

namespace gyropush::run {

/// A line of the table.
struct CheckRow {
  std::string backend;
  std::string name;
  std::optional<double> error{};  ///< None where only a status is checked.
  std::optional<double> error_in_single{};
  std::optional<double> steps_a_second{};
};

/// Takes every method through pushes with known results, on the CPU and on each GPU, and prints a table.
/// `seconds` is for measuring throughput. After the table it throws, if any check has failed.
std::vector<CheckRow> check(double seconds, const Print& print);

}  // namespace gyropush::run
