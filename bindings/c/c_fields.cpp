#include "c_handles.hpp"

using namespace gyropush;
using detail::create;
using detail::guarded;
using detail::required;

namespace {

gyropush_field holding(const GridField& grid, bool is_potential = false) {
  return {grid.field(), grid, is_potential};
}

gyropush_field holding(const Equilibrium& equilibrium) {
  gyropush_field field{.field = equilibrium.field(), .cocos = equilibrium.cocos()};
  for (const std::string& line : equilibrium.findings())
    field.findings += (field.findings.empty() ? "" : "\n") + line;
  return field;
}

GridField& grid_of(gyropush_field* field) {
  std::optional<GridField>& grid = required(field, "field").grid;
  if (!grid) detail::reject("the field is an expression or otherwise no grid, and has no values to update");
  return *grid;
}

/// Calls body with a vector of GridArrays, in which those that are null are empty.
template <class Body>
void with_arrays(const std::vector<const gyropush_array*>& given, Body body) {
  std::vector<gyropush_array> arrays;
  std::optional<std::int32_t> precision;
  for (const gyropush_array* array : given) {
    arrays.push_back(array != nullptr ? detail::read_struct(array, "the array") : gyropush_array{});
    if (array != nullptr && precision && *precision != array->precision)
      detail::reject("the components differ in precision");
    if (array != nullptr) precision = array->precision;
  }
  detail::with_precision(precision.value_or(GYROPUSH_DOUBLE), [&]<class Real>(Real /*tag*/) {
    std::vector<GridArray<Real>> views(arrays.size());
    std::ranges::transform(arrays, views.begin(), detail::to_array<Real>);
    body(views);
  });
}

}  // namespace

int gyropush_field_potential(gyropush_field** field, const char* expression) {
  return create(__func__, field,
                [&] { return gyropush_field{Field::potential(&required(expression, "expression"))}; });
}

int gyropush_field_electric(gyropush_field** field, const char* ex, const char* ey) {
  return create(__func__, field,
                [&] { return gyropush_field{Field::electric(&required(ex, "ex"), &required(ey, "ey"))}; });
}

int gyropush_field_electric_3d(gyropush_field** field, const char* ex, const char* ey, const char* ez) {
  return create(__func__, field, [&] {
    return gyropush_field{Field::electric(&required(ex, "ex"), &required(ey, "ey"), &required(ez, "ez"))};
  });
}

int gyropush_field_magnetic(gyropush_field** field, const char* bx, const char* by, const char* bz) {
  return create(__func__, field, [&] {
    return gyropush_field{Field::magnetic(&required(bx, "bx"), &required(by, "by"), &required(bz, "bz"))};
  });
}

int gyropush_field_sum(gyropush_field** field, const gyropush_field* a, const gyropush_field* b) {
  return create(__func__, field,
                [&] { return gyropush_field{required(a, "a").field + required(b, "b").field}; });
}

int gyropush_grid_potential(gyropush_field** field, const gyropush_grid* grid) {
  return create(__func__, field, [&] { return holding(GridField::potential(detail::to_grid(grid)), true); });
}

int gyropush_grid_electric(gyropush_field** field, const gyropush_grid* grid) {
  return create(__func__, field, [&] { return holding(GridField::electric(detail::to_grid(grid))); });
}

void gyropush_field_destroy(gyropush_field* field) { delete field; }

int gyropush_grid_magnetic(gyropush_field** field, const gyropush_grid* grid) {
  return create(__func__, field, [&] { return holding(GridField::magnetic(detail::to_grid(grid))); });
}

int gyropush_field_wall(gyropush_field** field, const char* expression) {
  return create(__func__, field,
                [&] { return gyropush_field{Field::wall(&required(expression, "expression"))}; });
}

int gyropush_field_limiter(gyropush_field** field, const gyropush_outline* outline) {
  return create(__func__, field, [&] {
    return gyropush_field{Field::limiter(detail::to_outline(required(outline, "outline"), "the limiter"))};
  });
}

int gyropush_field_equilibrium(gyropush_field** field, const gyropush_equilibrium* equilibrium) {
  return create(__func__, field, [&] { return holding(Equilibrium(detail::to_equilibrium(equilibrium))); });
}

int gyropush_field_geqdsk(gyropush_field** field, const char* path, int32_t cocos, int32_t no_limiter) {
  return create(__func__, field, [&] {
    EquilibriumData data = read_geqdsk(&required(path, "path"), no_limiter != 0);
    data.cocos = cocos;
    return holding(Equilibrium(data));
  });
}

int gyropush_equilibrium_findings(const gyropush_field* field, int32_t* cocos, const char** text) {
  return guarded(__func__, [&] {
    if (required(field, "field").cocos == 0) detail::reject("the field is no equilibrium");
    required(cocos, "cocos") = field->cocos;
    required(text, "text") = field->findings.c_str();
  });
}

int gyropush_field_at(const gyropush_field* field, const double place[3], double time, double electric[3],
                      double magnetic[3]) {
  return guarded(__func__, [&] {
    const double* const x = &required(place, "place");
    const auto [e, b] = required(field, "field").field.at(x[0], x[1], x[2], time);
    std::ranges::copy(std::array{e.x, e.y, e.z}, &required(electric, "electric"));
    std::ranges::copy(std::array{b.x, b.y, b.z}, &required(magnetic, "magnetic"));
  });
}

int gyropush_update_potential(gyropush_field* field, const gyropush_array* potential, void* stream) {
  return guarded(__func__, [&] {
    with_arrays({&required(potential, "potential")},
                [&](const auto& a) { grid_of(field).update(a[0], static_cast<Stream>(stream)); });
  });
}

int gyropush_update_electric(gyropush_field* field, const gyropush_array* ex, const gyropush_array* ey,
                             void* stream) {
  return guarded(__func__, [&] {
    with_arrays({&required(ex, "ex"), &required(ey, "ey")},
                [&](const auto& a) { grid_of(field).update(a[0], a[1], static_cast<Stream>(stream)); });
  });
}

int gyropush_update_vector(gyropush_field* field, const gyropush_array* x, const gyropush_array* y,
                           const gyropush_array* z, void* stream) {
  return guarded(__func__, [&] {
    with_arrays({x, y, z},
                [&](const auto& a) { grid_of(field).update(a[0], a[1], a[2], static_cast<Stream>(stream)); });
  });
}

int gyropush_add_frame(gyropush_field* field, double time, const gyropush_array* x, const gyropush_array* y,
                       const gyropush_array* z, void* stream) {
  return guarded(__func__, [&] {
    const bool is_one = required(field, "field").is_potential && y == nullptr && z == nullptr;
    with_arrays(is_one ? std::vector{&required(x, "x")} : std::vector{x, y, z}, [&](const auto& arrays) {
      grid_of(field).add_frame(time, arrays, static_cast<Stream>(stream));
    });
  });
}

int gyropush_keep_frames(gyropush_field* field, double first, double last) {
  return guarded(__func__, [&] { grid_of(field).keep_frames(first, last); });
}

int gyropush_field_gathered(gyropush_field** field) {
  return create(__func__, field, [] {
    const GatheredField gathered;
    return gyropush_field{.field = gathered, .gathered = gathered};
  });
}

int gyropush_update_gathered(gyropush_field* field, const gyropush_gathered* values) {
  return guarded(__func__, [&] {
    std::optional<GatheredField>& gathered = required(field, "field").gathered;
    if (!gathered) detail::reject("the field is not from gyropush_field_gathered");
    const gyropush_gathered c = detail::read_struct(values, "values");
    detail::with_precision(c.precision, [&, &target = *gathered]<class Real>(Real /*tag*/) {
      const auto column = detail::to_column<const Real>;
      target.update(GatheredValues<Real>{c.count, column(c.ex), column(c.ey), column(c.ez), column(c.bx),
                                         column(c.by), column(c.bz),
                                         detail::to_enum(c.memory, Memory::device, "values->memory")});
    });
  });
}
