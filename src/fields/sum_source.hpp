#pragma once

#include <memory>

#include "fields/field_source.hpp"

namespace gyropush::detail {

/// Formulas merge into one, and so do walls. A grid stays itself, so that the sum sees its later updates.
std::shared_ptr<const FieldSource> add_fields(const std::shared_ptr<const FieldSource>& a,
                                              const std::shared_ptr<const FieldSource>& b);

}  // namespace gyropush::detail
