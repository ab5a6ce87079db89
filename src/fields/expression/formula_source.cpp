#include "fields/expression/formula_source.hpp"

#include <algorithm>
#include <map>
#include <mutex>

#include "base/device.hpp"
#include "fields/expression/compiler.hpp"
#include "fields/expression/formula_node.hpp"

namespace gyropush::detail {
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

}  // namespace

std::shared_ptr<const FieldSource> make_formula_source(const std::vector<Formula>& formulas) {
  return std::make_shared<const FormulaSource>(formulas);
}

}  // namespace gyropush::detail
