#include "fields/sum_source.hpp"

#include "fields/expression/formula_source.hpp"

namespace gyropush::detail {

/// A grid, and formulas on top of it.
class SumSource final : public FieldSource {
 public:
  SumSource(std::shared_ptr<const FieldSource> on_grid, const FieldFormulas& formulas)
      : grid(std::move(on_grid)), typed(formulas) {}

  [[nodiscard]] FieldTraits traits() const override {
    const FieldTraits of_grid = grid->traits();
    FieldTraits sum = typed.traits();
    sum.has_jets = sum.has_jets && !sum.has_electric;  // they are the grid's alone
    sum.has_potential = sum.has_potential && of_grid.has_potential;
    sum.is_linear = false;
    sum.has_electric = sum.has_features = true;
    sum.domain = of_grid.domain;
    sum.cells_per_x = of_grid.cells_per_x;
    sum.cells_per_y = of_grid.cells_per_y;
    return sum;
  }

  std::shared_ptr<const FieldSource> grid;
  FormulaSource typed;

 private:
  template <class S>
  void add_both(PointField<S>& field, Memory memory, Stream stream) const {
    grid->add_to(field, memory, stream);
    static_cast<const FieldSource&>(typed).add_to(field, memory, stream);
  }

  [[nodiscard]] FieldData<float> data_for(float /*tag*/, Memory memory, Stream stream) const override {
    return grid->data<float>(memory, stream);
  }
  [[nodiscard]] FieldData<double> data_for(double /*tag*/, Memory memory, Stream stream) const override {
    return grid->data<double>(memory, stream);
  }
  void add_to(PointField<float>& field, Memory memory, Stream stream) const override {
    add_both(field, memory, stream);
  }
  void add_to(PointField<double>& field, Memory memory, Stream stream) const override {
    add_both(field, memory, stream);
  }
};

std::shared_ptr<const FieldSource> add_fields(const std::shared_ptr<const FieldSource>& a,
                                              const std::shared_ptr<const FieldSource>& b) {
  std::shared_ptr<const FieldSource> grid;
  FieldFormulas formulas;
  for (const std::shared_ptr<const FieldSource>& term : {a, b}) {
    const auto* const sum = dynamic_cast<const SumSource*>(term.get());
    const auto* const typed = sum != nullptr ? &sum->typed : dynamic_cast<const FormulaSource*>(term.get());
    if (typed != nullptr) formulas = formulas + typed->formulas();
    if (typed == term.get()) continue;
    if (grid != nullptr) reject("a sum of fields may hold one grid, not two; add their arrays instead");
    grid = sum != nullptr ? sum->grid : term;
  }
  if (grid == nullptr) return std::make_shared<const FormulaSource>(formulas);
  return std::make_shared<const SumSource>(grid, formulas);
}

}  // namespace gyropush::detail
