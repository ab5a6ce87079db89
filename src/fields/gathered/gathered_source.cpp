#include "fields/gathered/gathered_source.hpp"

#include "base/validate.hpp"

namespace gyropush::detail {
namespace {

template <class S>
std::array<Column<const S>, 6> columns_of(const GatheredValues<S>& values) {
  return {values.ex, values.ey, values.ez, values.bx, values.by, values.bz};
}

std::array<bool, 6> given_in(std::monostate /*no_values*/) { return {}; }

template <class S>
std::array<bool, 6> given_in(const GatheredValues<S>& values) {
  std::array<bool, 6> given{};
  std::ranges::transform(columns_of(values), given.begin(),
                         [](const auto& column) { return column.data != nullptr; });
  return given;
}

template <class S>
void check_gathered(const GatheredValues<S>& values, const char* function) {
  if (values.count < 0) reject(function, ": the count of gathered values is ", values.count);
  constexpr std::array names{"ex", "ey", "ez", "bx", "by", "bz"};
  const auto columns = columns_of(values);
  for (std::size_t n = 0; n < columns.size() && values.count > 0; ++n) {
    if (columns.at(n).data != nullptr)
      check_array(columns.at(n).data, columns.at(n).stride_bytes, sizeof(S), values.count, values.memory,
                  function, names.at(n));
  }
}

}  // namespace

FieldTraits GatheredSource::traits() const {
  const std::scoped_lock lock(mutex_);
  const auto [ex, ey, ez, bx, by, bz] =
      std::visit([](const auto& values) { return given_in(values); }, values_);
  return {.is_linear = true,
          .has_jets = false,
          .has_electric = ex || ey || ez,
          .has_magnetic = bx || by || bz,
          .leaves_plane = ez || bx || by,
          .has_features = false,
          .electric_varies = false,
          .is_gathered = true};
}

template <class S>
void GatheredSource::update(const GatheredValues<S>& values) {
  check_gathered(values, "update");
  const std::scoped_lock lock(mutex_);
  values_ = values;
}

template <class S>
void GatheredSource::add_columns(PointField<S>& field, Memory memory) const {
  if (field.quantity == Quantity::potential || field.particle_count == 0) return;
  if (field.particle_count < 0) reject("a gathered field has values only at the particles of a push");
  const std::scoped_lock lock(mutex_);
  if (values_.index() == 0) reject("the gathered field has no values yet: call update first");
  const auto* const values = std::get_if<GatheredValues<S>>(&values_);
  if (values == nullptr) reject("the gathered values and the particles differ in precision");
  if (values->memory != memory) reject("the gathered values are not in the particles' memory");
  if (values->count != field.particle_count)
    reject("there are ", field.particle_count, " particles, but values were gathered for ", values->count);
  check_gathered(*values, "the gathered field");  // the current device may be another by now
  field.gathered = {{{values->ex, values->ey, values->ez}, {values->bx, values->by, values->bz}}, true};
}

void GatheredSource::add_to(PointField<float>& field, Memory memory, Stream /*stream*/) const {
  add_columns(field, memory);
}

void GatheredSource::add_to(PointField<double>& field, Memory memory, Stream /*stream*/) const {
  add_columns(field, memory);
}

template void GatheredSource::update(const GatheredValues<float>&);
template void GatheredSource::update(const GatheredValues<double>&);

}  // namespace gyropush::detail
