#pragma once

#include <cstdint>
#include <string_view>
#include <type_traits>

#include "gyropush/detail/config.hpp"

struct CUstream_st;

namespace gyropush {

/// A cudaStream_t, named so that this header needs no CUDA. Null is the default stream.
using Stream = CUstream_st*;

/// Where an array lives. Host arrays are pushed by the CPU and device arrays by CUDA.
enum class Memory : std::uint8_t { host, device };

/// What has happened to a particle. A push never resets a status to `ok`.
enum class Status : std::uint8_t {
  ok = 0,
  nonfinite = 1,  ///< Its state, field or step was NaN or infinite. It stays at its last good state.
  outside = 2,    ///< It met a wall, and stays at the contact; after fixed steps in the plane, before it.
  /// Its state cannot be trusted. It goes on, but for where it meets a wall in 3D or with a tolerance, or
  /// uses up the cap on work: its `time` then tells how far it got.
  inaccurate = 3
};

/// Returns the name of a status, as files spell it.
std::string_view name(Status status);

/// One number for each particle. A plain pointer converts to a contiguous column.
template <class T>
struct Column {
  T* data = nullptr;
  std::int64_t stride_bytes = sizeof(T);

  Column() = default;
  /// Makes a column whose numbers begin at `first`, and lie `stride` bytes apart.
  // NOLINTNEXTLINE(google-explicit-constructor)
  GYROPUSH_HOST_DEVICE Column(T* first, std::int64_t stride = sizeof(T))
      : data(first), stride_bytes(stride) {}

  /// Returns the number of particle `i`.
  GYROPUSH_HOST_DEVICE T& operator[](std::int64_t i) const {
    using Byte = std::conditional_t<std::is_const_v<T>, const char, char>;
    return *reinterpret_cast<T*>(reinterpret_cast<Byte*>(data) + i * stride_bytes);
  }

  /// Returns the part of the column that begins at particle `first`.
  [[nodiscard]] GYROPUSH_HOST_DEVICE Column from(std::int64_t first) const {
    return {data != nullptr ? &(*this)[first] : nullptr, stride_bytes};
  }
};

/// Makes a column of one member of an array of structures, as in `member(particles, &Particle::x)`.
template <class Struct, class T>
Column<T> member(Struct* structs, T Struct::* field) {
  return {structs != nullptr ? &(structs->*field) : nullptr, sizeof(Struct)};
}

/// The caller's particles. The velocities (m/s) are dx/dt, at the same time as the positions (m).
///
///     ParticleView<double> view{.count = n, .x = x, .y = y, .vx = vx, .vy = vy, .status = status};
template <class Real>
struct ParticleView {
  static_assert(std::is_same_v<Real, float> || std::is_same_v<Real, double>, "particles are float or double");

  std::int64_t count = 0;
  Column<Real> x{};
  Column<Real> y{};
  Column<Real> vx{};
  Column<Real> vy{};
  /// Read and written. Without it every particle starts a push `ok`, and only the report tells of trouble.
  Column<Status> status{};
  Memory memory = Memory::host;
  /// Optional. Each step that a particle takes adds its dt, so this tells when one stopped.
  Column<double> time{};
  /// Both or neither. Without them the particles are at z = 0, and the field must keep them there.
  Column<Real> z{};
  Column<Real> vz{};
  /// Whether vx, vy and vz hold u = gamma v, which keeps its digits near the speed of light.
  bool proper_velocity = false;

  /// Returns the view of `length` particles, from particle `first` on.
  [[nodiscard]] ParticleView slice(std::int64_t first, std::int64_t length) const {
    return {length, x.from(first),    y.from(first), vx.from(first), vy.from(first), status.from(first),
            memory, time.from(first), z.from(first), vz.from(first), proper_velocity};
  }
};

/// The position (m) and the velocity (m/s) of one particle in the plane.
template <class Real>
struct State {
  Real x;
  Real y;
  Real vx;
  Real vy;
};

/// The number of particles that have each status.
struct StatusCounts {
  std::int64_t ok = 0;
  std::int64_t nonfinite = 0;
  std::int64_t outside = 0;
  std::int64_t inaccurate = 0;

  /// Counts one more particle with this status.
  GYROPUSH_HOST_DEVICE void add(Status status) {
    ok += status == Status::ok ? 1 : 0;
    nonfinite += status == Status::nonfinite ? 1 : 0;
    outside += status == Status::outside ? 1 : 0;
    inaccurate += status == Status::inaccurate ? 1 : 0;
  }

  /// Returns the counts of two groups of particles together.
  GYROPUSH_HOST_DEVICE friend StatusCounts operator+(const StatusCounts& a, const StatusCounts& b) {
    return {a.ok + b.ok, a.nonfinite + b.nonfinite, a.outside + b.outside, a.inaccurate + b.inaccurate};
  }
};

}  // namespace gyropush
