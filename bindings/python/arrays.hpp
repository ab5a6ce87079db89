// From arrays of any library that speaks DLPack or the buffer protocol to the library's views. Nothing is
// converted or copied: a push of a copy would be lost.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <bit>
#include <optional>
#include <utility>

#include "gyropush/detail/message.hpp"
#include "gyropush/gyropush.hpp"

namespace gyropush::python {

namespace nb = nanobind;
using detail::reject;

using Doubles = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Results = nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

inline Stream to_stream(std::uintptr_t handle) { return std::bit_cast<Stream>(handle); }

/// Text from a file may be in any encoding.
inline nb::str to_str(std::string_view text) {
  // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): the length is given
  return nb::steal<nb::str>(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

inline nb::bytes to_bytes(std::string_view text) { return nb::bytes(text.data(), text.size()); }

/// Raises what they raise, such as KeyboardInterrupt.
inline void run_signal_handlers() {
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

template <class... Parts>
[[noreturn]] void reject_type(const Parts&... parts) {
  throw nb::type_error(detail::concatenate(parts...).c_str());
}

/// An array, with its name for messages. It keeps the memory alive.
class Array {
 public:
  Array(nb::handle object, const char* name, std::size_t dimensions, bool is_written) : name_(name) {
    nb::ndarray<> writable;
    if (nb::try_cast(object, writable, false)) {
      array_ = nb::ndarray<nb::ro>(writable);
    } else if (!nb::try_cast(object, array_, false)) {
      reject_type(name,
                  " must be a NumPy, CuPy or PyTorch array of numbers in the machine's byte order, and is a ",
                  nb::inst_name(object).c_str());
    } else if (is_written) {
      reject(name, " is read-only, and particles are pushed in place");
    }
    if (array_.ndim() != dimensions)
      reject(name, " must have ", dimensions, " dimension(s), but has ", array_.ndim());
    const int device = array_.device_type();
    is_on_device_ = device == nb::device::cuda::value || device == nb::device::cuda_managed::value;
    if (!is_on_device_ && device != nb::device::cpu::value && device != nb::device::cuda_host::value) {
      reject(name, " is on a device that is neither the CPU nor a CUDA GPU");
    }
  }

  template <class T>
  [[nodiscard]] bool holds() const {
    return array_.dtype() == nb::dtype<T>();
  }

  /// Calls body with a number of the array's precision.
  template <class Body>
  void with_precision(Body body) const {
    if (holds<double>()) return body(double{});
    if (holds<float>()) return body(float{});
    reject_type(name_, " must have the dtype float64 or float32");
  }

  [[nodiscard]] Memory memory() const { return is_on_device_ ? Memory::device : Memory::host; }
  [[nodiscard]] std::optional<int> device() const {
    return is_on_device_ ? std::optional(array_.device_id()) : std::nullopt;
  }
  [[nodiscard]] std::int64_t length(std::size_t axis = 0) const {
    return static_cast<std::int64_t>(array_.shape(axis));
  }

  /// As a column beside another. Stored is the array's own type.
  template <class T, class Stored = T>
  [[nodiscard]] Column<T> column(const Array& x) const {
    if (!holds<Stored>())
      reject_type(name_, " must have the dtype ",
                  std::is_integral_v<Stored> ? "uint8" : detail::concatenate("of ", x.name_));
    if (length() != x.length())
      reject(name_, " has ", length(), " values, but ", x.name_, " has ", x.length());
    if (device() != x.device()) reject(name_, " is not on the same device as ", x.name_);
    return {static_cast<T*>(const_cast<void*>(array_.data())),
            array_.stride(0) * static_cast<std::int64_t>(sizeof(T))};
  }

  /// values[i, j] or values[i, j, k] is at that node.
  template <class Real>
  [[nodiscard]] GridArray<Real> grid_array() const {
    if (!holds<Real>()) reject_type(name_, " must have the dtype of the other components");
    const bool is_3d = array_.ndim() == 3;
    return {static_cast<const Real*>(array_.data()),
            length(0),
            length(1),
            array_.stride(0),
            array_.stride(1),
            memory(),
            is_3d ? length(2) : 1,
            is_3d ? array_.stride(2) : 0};
  }

 private:
  const char* name_;
  nb::ndarray<nb::ro> array_;
  bool is_on_device_ = false;
};

/// Makes an array's device the current one for a while.
class OnDeviceOf {
 public:
  explicit OnDeviceOf(const Array& array) {
    if (const std::optional<int> index = array.device()) scope_.emplace(*index);
  }

 private:
  std::optional<DeviceScope> scope_;
};

/// The arrays of a push, checked once.
class Particles {
 public:
  Particles(nb::handle x, nb::handle y, nb::handle vx, nb::handle vy, nb::handle status, nb::handle z,
            nb::handle vz, nb::handle time, bool is_proper)
      : x_(x, "x", 1, true),
        y_(y, "y", 1, true),
        vx_(vx, "vx", 1, true),
        vy_(vy, "vy", 1, true),
        status_(status, "status", 1, true),
        is_proper_(is_proper) {
    if (z.is_none() != vz.is_none()) reject("give both z and vz, or neither");
    if (!z.is_none()) normal_.emplace(Array(z, "z", 1, true), Array(vz, "vz", 1, true));
    if (!time.is_none()) time_.emplace(time, "time", 1, true);
    with_view([](const auto& /*view*/) {});
  }

  [[nodiscard]] std::optional<int> device() const { return x_.device(); }

  /// Calls body with their ParticleView, on their device.
  template <class Body>
  void with_view(Body body) const {
    x_.with_precision([&]<class Real>(Real /*tag*/) {
      ParticleView<Real> view{x_.length(),          x_.column<Real>(x_),
                              y_.column<Real>(x_),  vx_.column<Real>(x_),
                              vy_.column<Real>(x_), status_.column<Status, std::uint8_t>(x_),
                              x_.memory()};
      if (normal_) {
        view.z = normal_->first.column<Real>(x_);
        view.vz = normal_->second.column<Real>(x_);
      }
      if (time_) view.time = time_->column<double>(x_);
      view.proper_velocity = is_proper_;
      const OnDeviceOf device(x_);
      body(std::as_const(view));
    });
  }

  /// For particles that go with others of this precision.
  template <class Real>
  [[nodiscard]] ParticleView<Real> view() const {
    ParticleView<Real> found;
    with_view([&]<class Own>(const ParticleView<Own>& own) {
      if constexpr (std::is_same_v<Own, Real>) {
        found = own;
      } else {
        reject_type("the species must all have one dtype");
      }
    });
    return found;
  }

 private:
  Array x_;
  Array y_;
  Array vx_;
  Array vy_;
  Array status_;
  bool is_proper_;
  std::optional<std::pair<Array, Array>> normal_;
  std::optional<Array> time_;
};

}  // namespace gyropush::python
