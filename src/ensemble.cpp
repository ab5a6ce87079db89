#include "gyropush/ensemble.hpp"

#include <cstring>
#include <utility>

#include "device.hpp"
#include "validate.hpp"

namespace gyropush {
namespace {

template <class T>
void copy_column(const Column<T>& to, Memory to_memory, const Column<T>& from, Memory from_memory,
                 std::int64_t count, Stream stream) {
  const auto size = static_cast<std::size_t>(count);
  if (from.stride_bytes == sizeof(T) || count == 1) {
    return detail::copy_bytes(to.data, to_memory, from.data, from_memory, size * sizeof(T), stream);
  }
  if (from_memory == Memory::device) detail::reject("Ensemble::copy_of: device arrays must be contiguous");
  std::vector<T> packed(size);
  for (std::int64_t i = 0; i < count; ++i) packed[i] = from[i];
  detail::copy_bytes(to.data, to_memory, packed.data(), Memory::host, size * sizeof(T), stream);
}

}  // namespace

template <class Real>
Ensemble<Real>::Ensemble(std::int64_t count, Memory memory, Stream stream) {
  constexpr std::int64_t max_count = std::int64_t{1} << 48U;
  if (count < 0 || count > max_count) detail::reject("Ensemble: the count of particles is ", count);
  const std::int64_t pitch = (count + 63) / 64 * 64;  // every array is aligned for coalesced access
  const auto bytes = static_cast<std::size_t>(pitch) * (4 * sizeof(Real) + sizeof(Status));
  storage_ = detail::allocate(bytes, memory);
  Real* const data = storage_->as<Real>();
  if (memory == Memory::host) {
    std::memset(data, 0, bytes);
  } else if (count > 0) {
    detail::device().set_to_zero(data, bytes, stream);
  }
  view_ = {count,
           data,
           data + pitch,
           data + 2 * pitch,
           data + 3 * pitch,
           reinterpret_cast<Status*>(data + 4 * pitch),
           memory};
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
  detail::check_particles(particles, "Ensemble::copy_of");
  Ensemble copy(particles.count, memory, stream);
  using View = ParticleView<Real>;
  if (particles.status.data != nullptr) {
    copy_column(copy.view_.status, memory, particles.status, particles.memory, particles.count, stream);
  }
  for (const auto column : {&View::x, &View::y, &View::vx, &View::vy}) {
    copy_column(copy.view_.*column, memory, particles.*column, particles.memory, particles.count, stream);
  }
  return copy;
}

template class Ensemble<float>;
template class Ensemble<double>;

}  // namespace gyropush
