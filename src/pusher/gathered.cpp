#include "gyropush/gathered.hpp"

#include "fields/gathered/gathered_source.hpp"

namespace gyropush {

GatheredField::GatheredField()
    : source_(std::make_shared<detail::GatheredSource>()), field_(detail::FieldAccess::wrap(source_)) {}

void GatheredField::update(const GatheredValues<double>& values) { source_->update(values); }
void GatheredField::update(const GatheredValues<float>& values) { source_->update(values); }

}  // namespace gyropush
