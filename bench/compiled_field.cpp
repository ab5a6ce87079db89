#include <xsimd/xsimd.hpp>

#include "gyropush/detail/field_source.hpp"
#include "native.hpp"

namespace gyropush::bench {
namespace {

using Batch = xsimd::batch<double>;
constexpr int order = 4;

class CompiledCells final : public detail::FieldSourceOf<CompiledCells> {
 public:
  [[nodiscard]] detail::FieldTraits traits() const override { return {}; }

  [[gnu::flatten]] static void on_host(const detail::CpuKernels& /*kernels*/,
                                       const detail::JetRequest<double>& request) {
    if (request.degree != order - 1) throw InvalidInput("the compiled field has order 4 only");
    for (int i = 0; i < request.count; i += Batch::size) {
      const auto jet =
          jet_of_potential<order>([](auto x, auto y) { return exp(-y * y) * cos(x); },
                                  Batch::load_aligned(&request.x[i]), Batch::load_aligned(&request.y[i]));
      for (int n = 0; n < jet_size(order); ++n) jet[n].store_aligned(request.jets + n * request.pitch + i);
    }
  }

  static void on_host(const detail::CpuKernels& /*kernels*/, const detail::JetRequest<float>& /*request*/) {
    throw InvalidInput("the compiled field has double precision only");
  }

  static void on_device(Stream /*stream*/, const auto& /*request*/) {
    throw InvalidInput("the compiled field is for the CPU");
  }
};

}  // namespace

Field compiled_cells_field() { return detail::FieldAccess::wrap(std::make_shared<CompiledCells>()); }

}  // namespace gyropush::bench
