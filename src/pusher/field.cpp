#include "gyropush/field.hpp"

#include <algorithm>

#include "cpu/fields/host_jets.hpp"
#include "fields/expression/formula_node.hpp"
#include "fields/expression/formula_source.hpp"
#include "fields/expression/parser.hpp"

namespace gyropush {
namespace detail {
namespace {

/// The jets, or the potentials, one point after another.
std::vector<double> evaluate_at(const FieldSource& source, std::span<const double> x,
                                std::span<const double> y, int degree) {
  const int size = std::max(1, jet_size(degree + 1));
  std::vector<double> values(size * x.size());
  for_each_jet<double>(cpu_kernels(Simd::automatic), source.data<double>(Memory::host, nullptr), x.data(),
                       y.data(), std::ssize(x), degree, [&](std::int64_t i, Column<const double> jet) {
                         for (int n = 0; n < size; ++n) values[i * size + n] = jet[n];
                       });
  return values;
}

}  // namespace
}  // namespace detail

Field Field::from_formulas(const std::vector<detail::Formula>& formulas) {
  return Field(detail::make_formula_source(formulas));
}

Field Field::potential(std::string_view expression, const Constants& constants, std::string_view axes) {
  return from_formulas({detail::parse_expression(expression, constants, "potential", axes)});
}

Field Field::electric(std::string_view ex, std::string_view ey, const Constants& constants,
                      std::string_view axes) {
  const auto parse = [&](std::string_view text, std::size_t axis) {
    return detail::parse_expression(
        text, constants, detail::concatenate('e', axes.substr(std::min(axis, axes.size()), 1)), axes);
  };
  return from_formulas({parse(ex, 0), parse(ey, 1)});
}

double evaluate_number(std::string_view expression, std::string_view what) {
  const detail::Formula formula = detail::parse_expression(expression, {}, what);
  if (formula.node().kind != detail::FormulaNode::Kind::constant)
    detail::reject(what, " must not depend on x or y");
  return formula.node().offset;
}

bool Field::has_potential() const { return source_->traits().has_potential; }

std::vector<double> Field::jet(double x, double y, int order) const {
  if (order < 1 || order > max_order)
    detail::reject("Field::jet: order must be from 1 to ", max_order, ", not ", order);
  return detail::evaluate_at(*source_, {&x, 1}, {&y, 1}, order - 1);
}

double Field::potential_at(double x, double y) const { return potential_at({&x, 1}, {&y, 1})[0]; }

std::vector<double> Field::potential_at(std::span<const double> x, std::span<const double> y) const {
  if (!has_potential()) detail::reject("Field::potential_at: the field was given as E, and has no potential");
  if (x.size() != y.size())
    detail::reject("Field::potential_at: x has ", x.size(), " values and y ", y.size());
  return detail::evaluate_at(*source_, x, y, detail::potential_only);
}

}  // namespace gyropush
