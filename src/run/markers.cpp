#include "run/markers.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <optional>

#include "gyropush/detail/kinetic_energy.hpp"
#include "gyropush/detail/split_mix.hpp"
#include "gyropush/detail/vector_algebra.hpp"

namespace gyropush::run {
namespace {

using Vector = Vector3<double>;
using detail::cross;
using detail::dot;
using detail::operator+;  // NOLINT(misc-unused-using-decls): clang-tidy misses the use of an operator
using detail::operator*;  // NOLINT(misc-unused-using-decls)

constexpr double full_turn = 2 * std::numbers::pi;

double norm_of(const Vector& a) { return std::hypot(std::hypot(a.x, a.y), a.z); }

Vector in_user_axes(const Vector& a, const std::array<int, 3>& axes) {
  std::array<double, 3> turned{};
  turned.at(axes[0]) = a.x;
  turned.at(axes[1]) = a.y;
  turned.at(axes[2]) = a.z;
  return {turned[0], turned[1], turned[2]};
}

template <class Real>
Vector position_of(const ParticleView<Real>& particles, std::int64_t i) {
  return {particles.x[i], particles.y[i], particles.z[i]};
}

/// Right-handed, in the user's axes.
struct GyroFrame {
  Vector first;
  Vector second;
  Vector along_b;
};

/// `x` is in the particles' axes.
std::optional<GyroFrame> frame_at(const Vector& x, double time, const MarkerField& in) {
  // In the paper's units the sign of epsilon is part of B.
  const Dynamics& dynamics = in.dynamics;
  const bool has_own = in.field->has_magnetic_part();
  const double frequency = (has_own ? dynamics.with_bz(1) : dynamics).gyrofrequency();
  const double sign = frequency == 0                               ? (has_own ? 1 : 0)
                      : (frequency > 0) == (dynamics.charge() > 0) ? 1
                                                                   : -1;
  const double handedness = (in.axes[0] + 1) % 3 == in.axes[1] ? 1 : -1;
  const Vector b =
      in_user_axes(has_own ? in.field->at(x.x, x.y, x.z, time).magnetic : Vector{0, 0, 1}, in.axes);
  const double size = norm_of(b) * sign * handedness;
  if (!std::isnormal(size)) return std::nullopt;

  constexpr double least_sine = 1e-6;  // of the angle between B and R, for a direction that is not rounding
  const Vector along_b = b * (1 / size);
  const Vector place = in_user_axes(x, in.axes);
  const double phi = place.x == 0 && place.y == 0 ? 0 : std::atan2(place.y, place.x);
  Vector second = cross(along_b, Vector{std::cos(phi), std::sin(phi), 0});
  if (norm_of(second) < least_sine) second = cross(along_b, Vector{0, 0, 1});
  Vector first = cross(second, along_b);
  first = first * (1 / norm_of(first));
  return GyroFrame{first, cross(along_b, first), along_b};
}

/// From 0 to 2 pi. One that only rounding has made negative is zero.
template <class Real>
double as_positive_angle(double angle) {
  constexpr double roundings = 64;
  return angle < -roundings * std::numeric_limits<Real>::epsilon() ? angle + full_turn
         : angle < 0                                               ? 0
                                                                   : angle;
}

}  // namespace

double random_gyrophase(std::uint64_t id) { return full_turn * detail::uniform(0, id); }

template <class Real>
void set_velocities(const ParticleView<Real>& particles, const MarkerColumns& markers,
                    std::span<const std::uint64_t> ids, const MarkerField& field, double time) {
  const auto [r, phi, z, energy, pitch, gyrophase] = markers.columns;
  const double light_speed = field.dynamics.light_speed();
  for (std::int64_t i = 0; i < particles.count; ++i) {
    const Vector x = position_of(particles, i);
    const std::optional<GyroFrame> frame = frame_at(x, time, field);
    if (!frame && std::isfinite(norm_of(x))) {
      detail::reject(
          "the marker with the id ", ids[i], ", at R = ", r[i], " and Z = ", z[i],
          ", has no direction for its pitch: B is zero there, or the place is off the field's grid");
    }
    const double per_mass = energy[i] * markers.energy_unit / field.dynamics.mass();
    const double gamma = 1 + per_mass / (light_speed * light_speed);
    const double speed = std::sqrt(per_mass * (1 + gamma)) / (particles.proper_velocity ? 1 : gamma);
    const double across = std::sqrt((1 - pitch[i]) * (1 + pitch[i]));
    const Vector direction = !frame ? x
                                    : frame->along_b * pitch[i] +
                                          frame->first * (across * std::cos(gyrophase[i])) +
                                          frame->second * (across * std::sin(gyrophase[i]));
    const std::array velocity{direction.x * speed, direction.y * speed, direction.z * speed};
    particles.vx[i] = static_cast<Real>(velocity.at(field.axes[0]));
    particles.vy[i] = static_cast<Real>(velocity.at(field.axes[1]));
    particles.vz[i] = static_cast<Real>(velocity.at(field.axes[2]));
  }
}

template <class Real>
void find_markers(const ParticleView<Real>& particles, const MarkerColumns& markers, const MarkerField& field,
                  double time, const std::function<void(double)>& hold_frames) {
  const auto [r, phi, z, energy, pitch, gyrophase] = markers.columns;
  const auto time_of = [&](std::int64_t i) {
    return particles.time.data != nullptr && std::isfinite(particles.time[i]) ? particles.time[i] : time;
  };
  std::vector<std::int64_t> order(particles.count);
  std::iota(order.begin(), order.end(), 0);
  if (hold_frames) std::ranges::sort(order, {}, time_of);
  double held = std::nan("");
  for (const std::int64_t i : order) {
    if (hold_frames && time_of(i) != held) hold_frames(held = time_of(i));
    const Vector x = in_user_axes(position_of(particles, i), field.axes);
    const Vector v = in_user_axes({particles.vx[i], particles.vy[i], particles.vz[i]}, field.axes);
    r[i] = std::hypot(x.x, x.y);
    phi[i] = r[i] == 0 ? 0 : std::atan2(x.y, x.x);
    if (!markers.has_negative_phi && phi[i] < 0) phi[i] += full_turn;
    z[i] = x.z;
    energy[i] = field.dynamics.mass() / markers.energy_unit *
                detail::kinetic_energy_per_mass(dot(v, v), 1 / field.dynamics.light_speed(),
                                                particles.proper_velocity);
    const std::optional<GyroFrame> frame = frame_at(position_of(particles, i), time_of(i), field);
    pitch[i] = gyrophase[i] = std::nan("");
    if (!frame || !(norm_of(v) > 0)) continue;
    pitch[i] = std::clamp(dot(v, frame->along_b) / norm_of(v), -1.0, 1.0);
    gyrophase[i] = as_positive_angle<Real>(std::atan2(dot(v, frame->second), dot(v, frame->first)));
  }
  if (hold_frames) hold_frames(time);
}

#define GYROPUSH_INSTANTIATE(Real)                                                                        \
  template void set_velocities(const ParticleView<Real>&, const MarkerColumns&,                           \
                               std::span<const std::uint64_t>, const MarkerField&, double);               \
  template void find_markers(const ParticleView<Real>&, const MarkerColumns&, const MarkerField&, double, \
                             const std::function<void(double)>&);
GYROPUSH_INSTANTIATE(float)
GYROPUSH_INSTANTIATE(double)
#undef GYROPUSH_INSTANTIATE

}  // namespace gyropush::run
