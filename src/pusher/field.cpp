#include "gyropush/field.hpp"

#include <algorithm>

#include "cpu/fields/host_jets.hpp"
#include "cpu/fields/host_values.hpp"
#include "fields/expression/formula_node.hpp"
#include "fields/expression/formula_source.hpp"
#include "fields/expression/parser.hpp"
#include "fields/sum_source.hpp"
#include "fields/wall/wall_source.hpp"

namespace gyropush {

Field::Field() : Field(from_formulas(std::vector<detail::Formula>(1))) {}

Field Field::from_formulas(const std::vector<detail::Formula>& formulas) {
  if (formulas.size() == 2) return from_vector(Part::electric, {formulas[0], formulas[1], 0});
  return Field(
      std::make_shared<const detail::FormulaSource>(detail::FieldFormulas{.potential = formulas[0]}));
}

Field Field::from_vector(Part part, const Vector3<detail::Formula>& formulas) {
  detail::FieldFormulas parts;
  (part == Part::electric ? parts.electric : parts.magnetic).emplace(formulas);
  return Field(std::make_shared<const detail::FormulaSource>(parts));
}

Field Field::from_vector(Part part, const Vector3<std::string_view>& expressions, const Constants& constants,
                         std::string_view axes) {
  const auto parse = [&](std::string_view text, int axis) {
    const std::string label{part == Part::electric ? 'e' : 'b', detail::with_normal(axes)[axis]};
    const detail::Formula formula = detail::parse_expression(text, constants, label, axes);
    return part == Part::magnetic && axes == "xz" ? -formula : formula;
  };
  return from_vector(part, {parse(expressions.x, 0), parse(expressions.y, 1), parse(expressions.z, 2)});
}

Field operator+(const Field& a, const Field& b) {
  using detail::FieldAccess;
  return FieldAccess::wrap(detail::add_fields(FieldAccess::shared_source(a), FieldAccess::shared_source(b)));
}

Field Field::potential(std::string_view expression, const Constants& constants, std::string_view axes) {
  return from_formulas({detail::parse_expression(expression, constants, "potential", axes)});
}

Field Field::electric(std::string_view ex, std::string_view ey, const Constants& constants,
                      std::string_view axes) {
  return from_vector(Part::electric, {ex, ey, "0"}, constants, axes);
}

Field Field::from_wall(const detail::Formula& formula) {
  if (detail::is_constant(formula) && !(formula.node().offset > 0))
    detail::reject("wall is ", formula.node().offset, " everywhere, and particles live where it is positive");
  return Field(
      std::make_shared<const detail::WallSource>(std::vector<detail::Formula>(1, formula), Outline{}));
}

Field Field::wall(std::string_view expression, const Constants& constants, std::string_view axes) {
  return from_wall(detail::parse_expression(expression, constants, "wall", axes));
}

Field Field::limiter(const Outline& outline) {
  return Field(std::make_shared<const detail::WallSource>(std::vector<detail::Formula>{},
                                                          detail::checked_outline(outline)));
}

double evaluate_number(std::string_view expression, std::string_view what) {
  return evaluate_number(expression, what, {});
}

double evaluate_number(std::string_view expression, std::string_view what, const Constants& constants) {
  const detail::Formula formula = detail::parse_expression(expression, constants, what);
  if (!detail::is_constant(formula)) {
    const bool in_plane = detail::depends_on(formula, 0) || detail::depends_on(formula, 1);
    detail::reject(what, " must not depend on ", in_plane ? "x or y" : "z or t");
  }
  return formula.node().offset;
}

bool Field::has_walls() const { return detail::has_ends(source_->traits(), source_->traits().domain); }
bool Field::has_potential() const { return source_->traits().has_potential; }
bool Field::has_magnetic_part() const { return source_->traits().has_magnetic; }
bool Field::depends_on_time() const { return source_->traits().depends_on_time; }
bool Field::leaves_plane() const { return source_->traits().leaves_plane; }
bool Field::has_jets() const { return source_->traits().has_jets; }

FieldValue Field::at(double x, double y, double z, double t) const {
  return detail::value_at(source_->points<double>(detail::Quantity::fields, Memory::host, nullptr), {x, y, z},
                          t);
}

std::vector<double> Field::jet(double x, double y, int order) const {
  if (order < 1 || order > max_order)
    detail::reject("Field::jet: order must be from 1 to ", max_order, ", not ", order);
  if (!has_jets())
    detail::reject("Field::jet: only a steady field in the plane, with a uniform Bz, has jets");
  std::vector<double> jet(jet_size(order));
  detail::for_each_jet<double>(detail::cpu_kernels(Simd::automatic),
                               source_->data<double>(Memory::host, nullptr), &x, &y, 1, order - 1,
                               [&](std::int64_t /*i*/, Column<const double> found) {
                                 for (int n = 0; n < jet_size(order); ++n) jet[n] = found[n];
                               });
  return jet;
}

double Field::potential_at(double x, double y) const { return potential_at({&x, 1}, {&y, 1})[0]; }

std::vector<double> Field::potential_at(std::span<const double> x, std::span<const double> y) const {
  return potential_at(x, y, std::vector<double>(x.size()));
}

double Field::potential_at(double x, double y, double z, double t) const {
  return potential_at({&x, 1}, {&y, 1}, {&z, 1}, t)[0];
}

std::vector<double> Field::potential_at(std::span<const double> x, std::span<const double> y,
                                        std::span<const double> z, double t) const {
  if (!has_potential()) detail::reject("Field::potential_at: the field was given as E, and has no potential");
  if (x.size() != y.size())
    detail::reject("Field::potential_at: x has ", x.size(), " values and y ", y.size());
  if (x.size() != z.size())
    detail::reject("Field::potential_at: x has ", x.size(), " values and z ", z.size());
  std::vector<double> values(x.size());
  detail::for_each_value<double>(source_->points<double>(detail::Quantity::potential, Memory::host, nullptr),
                                 {x.data(), y.data(), z.data()}, t, std::ssize(x),
                                 [&](std::int64_t i, Column<const double> value) { values[i] = value[0]; });
  return values;
}

}  // namespace gyropush
