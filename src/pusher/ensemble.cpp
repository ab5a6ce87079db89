#include "gyropush/ensemble.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>
#include <vector>

#include "base/device.hpp"
#include "base/validate.hpp"
#include "gyropush/detail/message.hpp"
#include "pusher/particle_layout.hpp"

namespace gyropush {
namespace {

template <class T>
void copy_column(const Column<T>& from, Memory from_memory, const Column<T>& to, Memory to_memory,
                 std::int64_t count, Stream stream) {
  const auto is_strided = [&](const Column<T>& column) {
    return count > 1 && column.stride_bytes != sizeof(T);
  };
  std::vector<T> packed(is_strided(from) || is_strided(to) ? count : 0);
  for (std::int64_t i = 0; is_strided(from) && i < count; ++i) packed[i] = from[i];
  if (!is_strided(from) || !is_strided(to)) {
    detail::copy_bytes(is_strided(to) ? packed.data() : to.data, to_memory,
                       is_strided(from) ? packed.data() : from.data, from_memory, count * sizeof(T), stream);
  }
  for (std::int64_t i = 0; is_strided(to) && i < count; ++i) to[i] = packed[i];
}

template <class Real>
void copy_all(const ParticleView<Real>& from, const ParticleView<Real>& to, Stream stream) {
  using View = ParticleView<Real>;
  constexpr std::array all{&View::x, &View::y, &View::vx, &View::vy, &View::z, &View::vz};
  const std::span columns(all.data(), from.z.data != nullptr && to.z.data != nullptr ? 6 : 4);
  if (from.proper_velocity != to.proper_velocity)
    detail::reject("copy_particles: one side holds v, and the other the proper velocity");
  if (from.count != to.count)
    detail::reject("copy_particles: from has ", from.count, " particles and to ", to.count);
  const bool with_status = from.status.data != nullptr && to.status.data != nullptr;
  const bool with_time = from.time.data != nullptr && to.time.data != nullptr;
  for (View view : {from, to}) {
    const bool is_contiguous = (!with_status || view.status.stride_bytes == sizeof(Status)) &&
                               (!with_time || view.time.stride_bytes == sizeof(double)) &&
                               std::ranges::all_of(columns, [&](auto column) {
                                 return (view.*column).stride_bytes == sizeof(Real);
                               });
    if (view.memory == Memory::device && view.count > 1 && !is_contiguous)
      detail::reject("copy_particles: device arrays must be contiguous");
    view.status = {};  // those that are overwritten may hold anything
    detail::check_particles(view, "copy_particles");
  }
  if (with_status) copy_column(from.status, from.memory, to.status, to.memory, from.count, stream);
  if (with_time) copy_column(from.time, from.memory, to.time, to.memory, from.count, stream);
  for (const auto column : columns)
    copy_column(from.*column, from.memory, to.*column, to.memory, from.count, stream);
}

}  // namespace

void copy_particles(const ParticleView<double>& from, const ParticleView<double>& to, Stream stream) {
  copy_all(from, to, stream);
}
void copy_particles(const ParticleView<float>& from, const ParticleView<float>& to, Stream stream) {
  copy_all(from, to, stream);
}

template <class Real>
Ensemble<Real>::Ensemble(std::int64_t count, Memory memory, Stream stream)
    : Ensemble(count, memory, stream, false, false) {}

template <class Real>
Ensemble<Real> Ensemble<Real>::in_space(std::int64_t count, Memory memory, Stream stream) {
  return {count, memory, stream, false, true};
}

template <class Real>
Ensemble<Real>::Ensemble(std::int64_t count, Memory memory, Stream stream, bool with_time, bool with_z) {
  constexpr std::int64_t max_count = std::int64_t{1} << 48U;
  if (count < 0 || count > max_count) detail::reject("Ensemble: the count of particles is ", count);
  const std::size_t bytes = detail::bytes_of_columns<Real>(count, with_time, with_z);
  storage_ = detail::allocate(bytes, memory, stream);
  Real* const data = storage_->as<Real>();
  if (memory == Memory::host) {
    std::memset(data, 0, bytes);
  } else if (count > 0) {
    detail::device().set_to_zero(data, bytes, stream);
  }
  view_ = detail::columns_at(data, count, memory, with_time, with_z);
}

template <class Real>
Ensemble<Real>::Ensemble(Ensemble&& other) noexcept
    : storage_(std::move(other.storage_)), view_(std::exchange(other.view_, {})) {}

template <class Real>
Ensemble<Real>& Ensemble<Real>::operator=(Ensemble&& other) noexcept {
  storage_ = std::move(other.storage_);
  view_ = std::exchange(other.view_, {});
  return *this;
}

template <class Real>
Ensemble<Real>::~Ensemble() = default;

template <class Real>
Ensemble<Real> Ensemble<Real>::copy_of(const ParticleView<Real>& particles, Memory memory, Stream stream) {
  Ensemble copy(particles.count, memory, stream, particles.time.data != nullptr, particles.z.data != nullptr);
  copy.view_.proper_velocity = particles.proper_velocity;
  copy_particles(particles, copy.view_, stream);
  return copy;
}

template class Ensemble<float>;
template class Ensemble<double>;

}  // namespace gyropush
