#pragma once

#include <mutex>

#include "fields/field_source.hpp"
#include "gyropush/gathered.hpp"

namespace gyropush::detail {

class GatheredSource final : public FieldSource {
 public:
  [[nodiscard]] FieldTraits traits() const override;

  template <class S>
  void update(const GatheredValues<S>& values);

 private:
  template <class S>
  void add_columns(PointField<S>& field, Memory memory) const;
  void add_to(PointField<float>& field, Memory memory, Stream /*stream*/) const override;
  void add_to(PointField<double>& field, Memory memory, Stream /*stream*/) const override;

  mutable std::mutex mutex_;
  std::variant<std::monostate, GatheredValues<float>, GatheredValues<double>> values_;
};

}  // namespace gyropush::detail
