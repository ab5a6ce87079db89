// The rows of tests/data.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "gyropush/gyropush.hpp"

namespace gyropush::test {

struct ReferenceRow {
  std::map<std::string, std::string> cells;

  [[nodiscard]] double operator[](const std::string& column) const { return std::stod(cells.at(column)); }
  [[nodiscard]] int order() const { return std::stoi(cells.at("order")); }
  [[nodiscard]] const std::string& name() const { return cells.at("field"); }
  [[nodiscard]] Field field() const { return Field::electric(cells.at("ex"), cells.at("ey")); }
  [[nodiscard]] Dynamics dynamics() const { return Dynamics::from_epsilon((*this)["epsilon"]); }
  [[nodiscard]] State<double> state(const std::string& suffix) const {
    return {(*this)["x" + suffix], (*this)["y" + suffix], (*this)["vx" + suffix], (*this)["vy" + suffix]};
  }
  [[nodiscard]] State<double> start() const { return state(""); }
  [[nodiscard]] State<double> end() const { return state("1"); }
  [[nodiscard]] std::string describe() const;
};

std::vector<ReferenceRow> read_reference(const std::string& file);

/// The row of trajectories.csv that a row of scheme_errors.csv is measured against.
ReferenceRow trajectory_of(const ReferenceRow& row);

}  // namespace gyropush::test
