#include "base/validate.hpp"

#include <array>
#include <span>

#include "base/device.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::detail {

void check_array(const void* data, std::int64_t stride_bytes, std::size_t item_bytes, std::int64_t count,
                 Memory memory, std::string_view function, std::string_view array) {
  if (memory > Memory::device) reject(function, ": the memory of ", array, " is neither host nor device");
  if (data == nullptr) reject(function, ": ", array, " is a null pointer");
  const auto item = static_cast<std::int64_t>(item_bytes);
  if (count > 1 && (stride_bytes == 0 || stride_bytes % item != 0)) {
    reject(function, ": the stride of ", array, " is ", stride_bytes, " bytes, not a nonzero multiple of ",
           item);
  }
  if (reinterpret_cast<std::uintptr_t>(data) % item_bytes != 0) {
    reject(function, ": ", array, " is not aligned to ", item, " bytes");
  }
  if (memory == Memory::device) {
    try {
      device().require_own(data, array);
    } catch (const InvalidInput& error) {
      reject(function, ": ", error.what());
    }
  }
}

void check_interval(const Interval& interval, std::string_view function) {
  require_finite(interval.time, "the time");
  if (interval.steps < 0)
    reject(function, ": steps is ", interval.steps, "; for a push back in time, negate dt");
  if (interval.steps_before < 0 || interval.steps_after < 0)
    reject(function, ": steps_before and steps_after must not be negative");
}

/// Times in files have few digits, so the last frame may be a hair early.
void require_frames(const Range& times, const Interval& interval, std::string_view function) {
  const double end = interval.time + interval.duration();
  const double slack =
      1e-5 * (times.most - times.least) + 1e-14 * std::max(std::abs(interval.time), std::abs(end));
  if (std::min(interval.time, end) < times.least - slack ||
      std::max(interval.time, end) > times.most + slack) {
    reject(function, ": the field has frames from t = ", times.least, " to ", times.most, ", but is needed ",
           end == interval.time ? "at " : concatenate("from ", interval.time, " to "), end);
  }
}

namespace {

/// Whether two columns of one stride share an element.
template <class A, class B>
bool overlap(const Column<A>& a, const Column<B>& b, std::int64_t count) {
  const std::int64_t gap = reinterpret_cast<std::intptr_t>(a.data) - reinterpret_cast<std::intptr_t>(b.data);
  if (gap == 0) return true;
  return count > 1 && a.stride_bytes == b.stride_bytes && gap % a.stride_bytes == 0 &&
         std::abs(gap / a.stride_bytes) < count;
}

}  // namespace

template <class S>
void check_particles(const ParticleView<S>& particles, std::string_view function) {
  const std::int64_t count = particles.count;
  if (count < 0) reject(function, ": the count of particles is ", count);
  if (count == 0) return;
  const std::array<std::pair<const char*, Column<S>>, 6> all{{{"x", particles.x},
                                                              {"y", particles.y},
                                                              {"vx", particles.vx},
                                                              {"vy", particles.vy},
                                                              {"z", particles.z},
                                                              {"vz", particles.vz}}};
  const std::span columns(all.data(), particles.z.data != nullptr || particles.vz.data != nullptr ? 6 : 4);
  for (std::size_t n = 0; n < columns.size(); ++n) {
    const auto& [name, column] = columns[n];
    check_array(column.data, column.stride_bytes, sizeof(S), count, particles.memory, function, name);
    for (std::size_t earlier = 0; earlier < n; ++earlier) {
      if (overlap(columns[earlier].second, column, count)) {
        reject(function, ": ", columns[earlier].first, " and ", name, " overlap");
      }
    }
  }
  if (const Column<double>& time = particles.time; time.data != nullptr) {
    check_array(time.data, time.stride_bytes, sizeof(double), count, particles.memory, function, "time");
    for (const auto& [name, column] : columns) {
      if (overlap(column, time, count)) reject(function, ": ", name, " and time overlap");
    }
  }
  const Column<Status>& status = particles.status;
  if (status.data == nullptr) return;
  check_array(status.data, status.stride_bytes, sizeof(Status), count, particles.memory, function, "status");
  if (particles.memory != Memory::host) return;
  if (status.stride_bytes == sizeof(Status)) {
    std::uint8_t bits = 0;  // a loop with no exit vectorises
    for (std::int64_t i = 0; i < count; ++i) bits |= static_cast<std::uint8_t>(status.data[i]);
    if (static_cast<Status>(bits) <= Status::inaccurate) return;
  }
  for (std::int64_t i = 0; i < count; ++i) {
    if (status[i] > Status::inaccurate) {
      reject(function, ": status[", i, "] is ", static_cast<int>(status[i]),
             ", which is no status; set it to ok");
    }
  }
}

template void check_particles(const ParticleView<float>&, std::string_view);
template void check_particles(const ParticleView<double>&, std::string_view);

}  // namespace gyropush::detail
