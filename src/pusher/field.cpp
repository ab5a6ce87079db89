#include "gyropush/field.hpp"

#include <algorithm>
#include <mutex>

#include "base/device.hpp"
#include "cpu/fields/host_jets.hpp"
#include "fields/expression/compiler.hpp"
#include "fields/expression/formula_node.hpp"
#include "fields/expression/parser.hpp"

namespace gyropush {
namespace detail {
namespace {

class FormulaSource final : public FieldSource {
 public:
  explicit FormulaSource(const std::vector<Formula>& formulas) : instructions_(compile(formulas)) {
    traits_.has_potential = formulas.size() == 1;
    traits_.is_linear = std::ranges::all_of(formulas, [&](const Formula& formula) {
      return formula.node().polynomial_degree <= (traits_.has_potential ? 2 : 1);
    });
  }

  [[nodiscard]] FieldTraits traits() const override { return traits_; }

 private:
  [[nodiscard]] Program program(Memory memory, Stream stream) const {
    return {memory == Memory::host ? instructions_.data() : instructions_on_device(stream),
            static_cast<int>(instructions_.size()), traits_.has_potential};
  }

  [[nodiscard]] FieldData<float> data_for(float /*tag*/, Memory memory, Stream stream) const override {
    return program(memory, stream);
  }
  [[nodiscard]] FieldData<double> data_for(double /*tag*/, Memory memory, Stream stream) const override {
    return program(memory, stream);
  }

  const Instruction* instructions_on_device(Stream stream) const {
    const std::scoped_lock lock(mutex_);
    std::unique_ptr<Buffer>& copy = device_copies_[device().index()];
    if (copy == nullptr) copy = upload<Instruction>(instructions_, stream);
    return copy->as<Instruction>();
  }

  std::vector<Instruction> instructions_;
  FieldTraits traits_;
  mutable std::mutex mutex_;
  mutable std::map<int, std::unique_ptr<Buffer>> device_copies_;
};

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
  return Field(std::make_shared<const detail::FormulaSource>(formulas));
}

Field Field::potential(std::string_view expression, const Constants& constants) {
  return from_formulas({detail::parse_expression(expression, constants, "potential")});
}

Field Field::electric(std::string_view ex, std::string_view ey, const Constants& constants) {
  return from_formulas(
      {detail::parse_expression(ex, constants, "ex"), detail::parse_expression(ey, constants, "ey")});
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
