#pragma once

#include "base/mirror.hpp"
#include "fields/field_source.hpp"
#include "gyropush/field.hpp"

namespace gyropush::detail {

/// A field that is nothing but walls.
class WallSource final : public FieldSource {
 public:
  /// An outline of no points is no limiter.
  WallSource(std::vector<Formula> formulas, Outline outline);

  [[nodiscard]] FieldTraits traits() const override;
  void add_walls(Barriers& barriers, Memory memory, Stream stream) const override;

  [[nodiscard]] std::shared_ptr<const WallSource> joined_with(const WallSource& other) const;

 private:
  std::vector<Formula> formulas_;
  Outline outline_;
  Mirror<TapeStep<double>> tape_;
  Mirror<LimiterEdge> edges_;
  Mirror<EdgeGroup> groups_;
};

/// Without points that repeat the one before. Rejects an outline that holds nothing.
Outline checked_outline(const Outline& outline);

}  // namespace gyropush::detail
