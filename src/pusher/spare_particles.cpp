#include "gyropush/detail/spare_particles.hpp"

#include <sys/mman.h>

#include <algorithm>

#include "backend/device_kernels.hpp"
#include "gyropush/system.hpp"
#include "pusher/particle_layout.hpp"

namespace gyropush::detail {
namespace {

/// With small pages, the faults of a first copy take several times as long as the copy.
void ask_for_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  if (std::align(huge_page, huge_page, data, bytes) != nullptr) madvise(data, bytes, MADV_HUGEPAGE);
#endif
}

template <class T>
void copy_if_both_have(const Column<T>& from, const Column<T>& to, std::int64_t count) {
  if (from.data == nullptr || to.data == nullptr) return;
  if (from.stride_bytes == sizeof(T) && to.stride_bytes == sizeof(T)) {
    std::copy_n(from.data, count, to.data);
  } else {
    for (std::int64_t i = 0; i < count; ++i) to[i] = from[i];
  }
}

template <class Real>
void copy_piece(const ParticleView<Real>& from, const ParticleView<Real>& to) {
  using View = ParticleView<Real>;
  for (const auto column : {&View::x, &View::y, &View::vx, &View::vy, &View::z, &View::vz}) {
    copy_if_both_have(from.*column, to.*column, from.count);
    for (std::int64_t i = 0; (from.*column).data == nullptr && (to.*column).data != nullptr && i < from.count;
         ++i)
      (to.*column)[i] = 0;
  }
  copy_if_both_have(from.time, to.time, from.count);
  copy_if_both_have(from.status, to.status, from.count);
  for (std::int64_t i = 0; from.status.data == nullptr && i < from.count; ++i) to.status[i] = Status::ok;
}

}  // namespace

template <class Real>
void copy_states(const ParticleView<Real>& from, const ParticleView<Real>& to, int threads, Stream stream) {
  // On the host a piece stays in the cache, for arrays of structures. A kernel counts in an int.
  const bool is_on_host = from.memory == Memory::host;
  const std::int64_t piece = std::int64_t{1} << (is_on_host ? 12U : 30U);
  const std::int64_t pieces = (from.count + piece - 1) / piece;
  const auto part = [&](const ParticleView<Real>& view, std::int64_t n) {
    return view.slice(n * piece, std::min(piece, from.count - n * piece));
  };
  if (!is_on_host) {
    for (std::int64_t n = 0; n < pieces; ++n)
      device_kernels<Real>().gather(part(from, n), part(to, n), stream);
    return;
  }
  [[maybe_unused]] const int team = threads > 0 ? threads : default_threads();
#pragma omp parallel for num_threads(team) schedule(static) if (pieces > 1 && team > 1)
  for (std::int64_t n = 0; n < pieces; ++n) copy_piece(part(from, n), part(to, n));
}

template void copy_states(const ParticleView<float>&, const ParticleView<float>&, int, Stream);
template void copy_states(const ParticleView<double>&, const ParticleView<double>&, int, Stream);

SpareParticles::SpareParticles() = default;
SpareParticles::SpareParticles(SpareParticles&&) noexcept = default;
SpareParticles& SpareParticles::operator=(SpareParticles&&) noexcept = default;
SpareParticles::~SpareParticles() = default;

template <class Real>
ParticleView<Real> SpareParticles::like(const ParticleView<Real>& particles, Stream stream) {
  const bool has_z = particles.z.data != nullptr;
  const bool has_time = particles.time.data != nullptr;
  const std::size_t bytes = bytes_of_columns<Real>(particles.count, has_time, has_z);
  if (const int place = index_of(particles.memory);
      storage_ == nullptr || bytes > bytes_ || place != place_) {
    storage_ = nullptr;
    bytes_ = bytes + bytes / 8;  // for a count that creeps up
    storage_ = allocate(bytes_, particles.memory, stream);
    place_ = place;
    if (particles.memory == Memory::host) ask_for_huge_pages(storage_->data(), bytes_);
  }
  ParticleView<Real> view =
      columns_at(storage_->as<Real>(), particles.count, particles.memory, has_time, has_z);
  view.proper_velocity = particles.proper_velocity;
  return view;
}

template ParticleView<float> SpareParticles::like(const ParticleView<float>&, Stream);
template ParticleView<double> SpareParticles::like(const ParticleView<double>&, Stream);

}  // namespace gyropush::detail
