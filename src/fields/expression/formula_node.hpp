#pragma once

#include <memory>

#include "gyropush/detail/formula.hpp"

namespace gyropush::detail {

/// A formula is an immutable graph of these. Constants are folded as it is built.
struct FormulaNode {
  enum class Kind : std::uint8_t { constant, x, y, sum, difference, product, affine, function, angle };

  Kind kind = Kind::constant;
  Function function = Function::power;
  double factor = 0;  ///< Or the exponent of a power.
  double offset = 0;  ///< Or the value of a constant.
  std::shared_ptr<const FormulaNode> left{};
  std::shared_ptr<const FormulaNode> right{};
  int depth = 0;
  int polynomial_degree = 0;  ///< Stops at `not_a_polynomial`.

  static constexpr int not_a_polynomial = 1000;
};

}  // namespace gyropush::detail
