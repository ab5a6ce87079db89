// All that a back end knows of a field: it turns positions into jets.
#pragma once

#include <cstdint>

#include "gyropush/domain.hpp"
#include "gyropush/particles.hpp"

namespace gyropush::detail {

/// The CPU works on tiles of this many particles, whose arrays stay in the first-level cache.
inline constexpr int tile_size = 64;

/// As a degree, this asks for the value of the potential in place of a jet.
inline constexpr int potential_only = -1;

/// Coefficient n at point i goes to jets[n * pitch + i]. On the host the arrays are one aligned tile, and
/// points from `count` on are padding that may be read and written.
template <class S>
struct JetRequest {
  Column<const S> x;
  Column<const S> y;
  std::int64_t first;  ///< The index of the first point among the particles of the push.
  int count;
  int degree;
  S* jets;
  std::int64_t pitch;
};

template <class T>
Column<const T> read_only(const Column<T>& column) {
  return {column.data, column.stride_bytes};
}

struct FieldTraits {
  bool has_potential = false;
  bool is_linear = false;  ///< If so, the scheme is exact at any order and step.
  int max_order = 8;
  Domain domain{};
  double cells_per_x = 0;  ///< Zero unless the field is on a grid.
  double cells_per_y = 0;
};

struct CpuKernels;

class FieldSource {
 public:
  FieldSource() = default;
  FieldSource(const FieldSource&) = delete;
  FieldSource& operator=(const FieldSource&) = delete;
  FieldSource(FieldSource&&) = delete;
  FieldSource& operator=(FieldSource&&) = delete;
  virtual ~FieldSource() = default;

  [[nodiscard]] virtual FieldTraits traits() const = 0;

  /// Called before a push touches any particle: the place to upload data, and the last one to throw.
  virtual void prepare(Memory /*memory*/, Stream /*stream*/) const {}

  virtual void host_jets(const CpuKernels& kernels, const JetRequest<double>& request) const = 0;
  virtual void host_jets(const CpuKernels& kernels, const JetRequest<float>& request) const = 0;
  virtual void device_jets(Stream stream, const JetRequest<double>& request) const = 0;
  virtual void device_jets(Stream stream, const JetRequest<float>& request) const = 0;
};

/// Routes the four requests to Derived's templates `on_host` and `on_device`.
template <class Derived>
class FieldSourceOf : public FieldSource {
 public:
  void host_jets(const CpuKernels& kernels, const JetRequest<double>& request) const final {
    self().on_host(kernels, request);
  }
  void host_jets(const CpuKernels& kernels, const JetRequest<float>& request) const final {
    self().on_host(kernels, request);
  }
  void device_jets(Stream stream, const JetRequest<double>& request) const final {
    self().on_device(stream, request);
  }
  void device_jets(Stream stream, const JetRequest<float>& request) const final {
    self().on_device(stream, request);
  }

 private:
  FieldSourceOf() = default;
  friend Derived;

  [[nodiscard]] const Derived& self() const { return static_cast<const Derived&>(*this); }
};

}  // namespace gyropush::detail
