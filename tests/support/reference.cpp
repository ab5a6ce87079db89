#include "support/reference.hpp"

#include <fstream>
#include <sstream>

namespace gyropush::test {
namespace {

std::vector<std::string> split(const std::string& line) {
  std::vector<std::string> cells;
  std::istringstream text(line);
  for (std::string cell; std::getline(text, cell, ',');) cells.push_back(cell.substr(0, cell.find('\r')));
  return cells;
}

}  // namespace

std::string ReferenceRow::describe() const {
  std::string text;
  for (const char* column : {"field", "order", "epsilon", "dt", "steps"}) {
    if (cells.contains(column)) text += std::string(column) + "=" + cells.at(column) + " ";
  }
  return text;
}

std::vector<ReferenceRow> read_reference(const std::string& file) {
  std::ifstream input(std::string(GYROPUSH_TEST_DATA) + "/" + file);
  std::string line;
  if (!std::getline(input, line)) throw std::runtime_error("cannot read " + file);
  const std::vector<std::string> columns = split(line);
  std::vector<ReferenceRow> rows;
  while (std::getline(input, line)) {
    const std::vector<std::string> cells = split(line);
    rows.emplace_back();
    for (std::size_t n = 0; n < columns.size(); ++n) rows.back().cells[columns[n]] = cells.at(n);
  }
  if (rows.empty()) throw std::runtime_error(file + " has no rows");
  return rows;
}

ReferenceRow trajectory_of(const ReferenceRow& row) {
  static const std::vector<ReferenceRow> trajectories = read_reference("trajectories.csv");
  for (const ReferenceRow& trajectory : trajectories) {
    if (trajectory.name() == row.name() && trajectory["epsilon"] == row["epsilon"]) return trajectory;
  }
  throw std::runtime_error("no trajectory for " + row.describe());
}

}  // namespace gyropush::test
