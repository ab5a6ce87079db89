#include "gyropush/warnings.hpp"

#include <iomanip>
#include <numbers>

#include "backend/device_kernels.hpp"
#include "base/validate.hpp"
#include "cpu/fields/host_jets.hpp"
#include "cpu/fields/host_values.hpp"
#include "gyropush/detail/spare_particles.hpp"
#include "gyropush/ensemble.hpp"
#include "pusher/either_memory.hpp"
#include "pusher/guiding_centre_warnings.hpp"
#include "pusher/planner.hpp"

namespace gyropush {
namespace {

using detail::concatenate;

constexpr std::int64_t sample_size = 4096;

std::string rounded(double value) { return concatenate(std::setprecision(3), value); }

/// The greatest of each over a sample of the particles. Fields are accelerations.
struct Survey {
  double frequency = 0;
  double gain = 0;  ///< Of speed: the drift, or what E gives before the particle is turned round.
  double gradient = 0;
  double across_ring = 0;   ///< The field, with its change over a gyro-radius.
  double bend_in_ring = 0;  ///< The part of that change which is not linear.
  bool stalls = false;
};

std::int64_t sample_spacing(std::int64_t count) { return (count + sample_size - 1) / sample_size; }

template <class S>
Ensemble<S> sample_of(const ParticleView<S>& particles, Stream stream) {
  const std::int64_t skip = sample_spacing(particles.count);
  ParticleView<S> spaced = particles.slice(0, (particles.count + skip - 1) / skip);
  for (auto* column : {&spaced.x, &spaced.y, &spaced.vx, &spaced.vy, &spaced.z, &spaced.vz})
    column->stride_bytes *= skip;
  spaced.status.stride_bytes *= skip;
  spaced.time = {};
  auto packed = Ensemble<S>::in_space(spaced.count, particles.memory, stream);
  detail::copy_states(spaced, packed.view(), 1, stream);
  return particles.memory == Memory::host ? std::move(packed) : packed.copy_to(Memory::host, stream);
}

/// E and B as they were gathered at the particles of that sample; none if the field has no such values.
template <class S>
std::vector<std::array<double, 6>> gathered_sample(const detail::FieldSource& source,
                                                   const ParticleView<S>& particles, Stream stream) {
  if (!source.traits().is_gathered) return {};
  const auto [e, b] = source.points_for(particles, stream).gathered.columns;
  std::vector<std::array<double, 6>> values(sample_size);
  const std::array columns{e.x, e.y, e.z, b.x, b.y, b.z};
  for (std::size_t n = 0; n < columns.size(); ++n) {
    if (columns.at(n).data == nullptr) continue;
    const Column<S> read(const_cast<S*>(columns.at(n).data), columns.at(n).stride_bytes);
    const Ensemble<S> sample =
        sample_of<S>({particles.count, read, read, read, read, {}, particles.memory}, stream);
    for (std::int64_t i = 0; i < sample.size(); ++i) values[i].at(n) = sample.view().x[i];
  }
  return values;
}

template <class S>
double greatest_speed(const ParticleView<S>& particles, Stream stream) {
  if (particles.memory == Memory::device)
    return std::sqrt(detail::device_kernels<S>().greatest_squared_speed(particles, stream));
  double most = 0;
  for (std::int64_t i = 0; i < particles.count; ++i)
    most = std::max(most, detail::squared_speed_if_sound(particles, i));
  return std::sqrt(most);
}

/// A push of no particles has no gathered values.
detail::PointField<double> without_gathered(const detail::FieldSource& source) {
  return source.points_for(ParticleView<double>{}, nullptr);
}

/// By value, slope and curvature.
using Sizes = std::array<double, 3>;

/// A field with no jets shows only its value.
std::vector<Sizes> slopes_at(const detail::FieldSource& source, const std::vector<Vector3<double>>& points) {
  std::vector<Sizes> sizes(points.size());
  if (!source.traits().has_jets) return sizes;
  detail::for_each_jet<double>(detail::cpu_kernels(Simd::automatic),
                               source.data<double>(Memory::host, nullptr), {&points[0].x, sizeof(points[0])},
                               {&points[0].y, sizeof(points[0])}, std::ssize(points), 2,
                               [&](std::int64_t i, Column<const double> jet) {
                                 for (int n = 0; n < jet_size(3); ++n) {
                                   double& size = sizes[i][detail::planar_degree(n / 2)];
                                   size = std::hypot(size, jet[n]);
                                 }
                               });
  return sizes;
}

template <class S>
bool would_stall(const Vector3<double>& x, double speed, double field, double frequency, double dt) {
  const double radian = std::min(1 / frequency, dt);
  const double gain = field * radian;
  const double scale =
      detail::scale_of_motion<double>({0, 0, speed, 0}, {gain * dt, 0, gain + speed * frequency * radian, 0},
                                      {radian, frequency * radian, dt / radian, 0});
  const double loss =
      std::min(gain * dt + speed * radian,
               detail::rounding_unit<S> / 2 * std::max({std::abs(x.x), std::abs(x.y), std::abs(x.z)}));
  return detail::is_single<S> && loss > detail::stalling_share * scale;
}

template <class S>
Survey survey(const ParticleView<S>& sample, bool is_proper, const detail::FieldSource& source,
              std::span<const std::array<double, 6>> gathered, const Dynamics& dynamics,
              const Interval& interval, bool is_planar) {
  const double charge_to_mass = std::abs(dynamics.charge() / dynamics.mass());
  const double gyrofrequency_per_b = std::abs(dynamics.with_bz(1).gyrofrequency());
  const double duration = std::abs(interval.duration());
  std::vector<Vector3<double>> points(sample.count);
  for (std::int64_t i = 0; i < sample.count; ++i)
    points[i] = detail::spread<double>(detail::read_spatial_state(sample, i).x);
  const std::vector<Sizes> slopes = slopes_at(source, points);

  Survey found;
  const auto look_at = [&](std::int64_t i, Column<const double> at_point) {
    std::array<double, 6> value = gathered.empty() ? std::array<double, 6>{} : gathered[i];
    for (int n = 0; n < 6; ++n) value.at(n) += at_point[n];
    const Sizes size{std::hypot(value[0], value[1], value[2]) * charge_to_mass, slopes[i][1] * charge_to_mass,
                     slopes[i][2] * charge_to_mass};
    const double speed =
        is_planar ? std::hypot(sample.vx[i], sample.vy[i]) : std::sqrt(detail::squared_speed(sample, i));
    const double ratio = std::pow(speed / dynamics.light_speed(), 2);
    const double frequency =
        (source.traits().has_magnetic ? std::hypot(value[3], value[4], value[5]) * gyrofrequency_per_b
                                      : std::abs(dynamics.gyrofrequency())) *
        std::sqrt(is_proper ? 1 / (1 + ratio) : 1 - ratio);
    if (detail::has_stopped(sample, i) || !std::isfinite(size[0] + size[1] + size[2] + speed + frequency))
      return;
    const double radius = speed / frequency;
    found.frequency = std::max(found.frequency, frequency);
    found.gain =
        std::max(found.gain, size[0] * std::min(duration, 1 / std::max(frequency, std::sqrt(size[1]))));
    found.gradient = std::max(found.gradient, size[1]);
    found.across_ring = std::max(found.across_ring, size[0] + size[1] * radius);
    found.bend_in_ring = std::max(found.bend_in_ring, size[2] * radius * radius);
    const Vector3<double> x{points[i].x, points[i].y, is_planar ? 0 : points[i].z};
    found.stalls = found.stalls || would_stall<S>(x, speed, size[0], frequency, std::abs(interval.dt));
  };
  constexpr std::int64_t stride = sizeof(points[0]);
  detail::for_each_value<double>(without_gathered(source),
                                 {{&points[0].x, stride}, {&points[0].y, stride}, {&points[0].z, stride}},
                                 interval.time, sample.count, look_at);
  return found;
}

std::optional<Warning> speed_warning(const Dynamics& dynamics, double speed, double duration,
                                     double frequency) {
  const double beta = speed / light_speed_si;
  const double lag = std::abs(frequency * duration) * beta * beta / 2;
  if (!dynamics.is_si() || dynamics.is_relativistic() || !(beta > 0.1 || lag > 1)) return std::nullopt;
  return Warning{
      Concern::relativity,
      concatenate(
          "in SI units the motion is relativistic, and the push is not: speeds reach ", rounded(beta), " c",
          beta > 0.1 ? "" : concatenate(", which shifts the gyro-phase by ", rounded(lag), " radians"))};
}

std::optional<Warning> step_warning(Method method, const Survey& found, double frequency, double dt) {
  constexpr double longest_phase = 2 * std::numbers::pi / 10;
  const bool is_boris = method == Method::boris;
  const double field_rate = is_boris ? std::sqrt(found.gradient) : found.gradient / frequency;
  const double rate = is_boris ? std::max(frequency, field_rate) : field_rate;
  if (!(is_boris || method == Method::guiding_centre) || rate * dt <= longest_phase) return std::nullopt;
  return Warning{Concern::long_step,
                 concatenate("the steps of the ", name(method), " method do not resolve the ",
                             !is_boris           ? "drift"
                             : rate == frequency ? "gyration"
                                                 : "motion in E",
                             ", so its results are inaccurate; take dt under ",
                             rounded(0.99 * longest_phase / rate), ", or the method auto")};
}

std::optional<Warning> weak_field_warning(const Survey& found, double frequency) {
  constexpr double small = 0.05;
  const double by_gradient = found.gradient / (frequency * frequency);
  const double by_radius = found.across_ring > 0 ? found.bend_in_ring / found.across_ring : 0;
  if (std::max(by_gradient, by_radius) <= small) return std::nullopt;
  return Warning{
      Concern::weak_field,
      concatenate("the magnetic field is too weak for the guiding-centre method: the terms that it "
                  "leaves out are ",
                  rounded(std::max(by_gradient, by_radius)),
                  " of the drift, so its results are inaccurate; take the method lleei")};
}

/// An error in the orbit changes a frequency that varies, and so the phase's error grows faster than the
/// angle.
std::optional<Warning> phase_warning(double angle, bool frequency_varies) {
  if (angle <= (frequency_varies ? 0x1p13 : 0x1p21)) return std::nullopt;
  return Warning{Concern::rounding,
                 concatenate("single precision may lose the gyro-phase over these ", rounded(angle),
                             " radians; take double precision if it matters")};
}

/// Whether the field changes by much from one value of t to the next that this precision has.
template <class S>
std::optional<Warning> time_warning(const detail::FieldSource& source, const ParticleView<S>& sample,
                                    const Interval& interval) {
  const detail::PointField<double> field = without_gathered(source);
  // Beyond the frames that it holds, a series is an extrapolation whose rounding says nothing.
  const auto [first_frame, last_frame] = source.traits().times;
  constexpr std::int64_t most_points = 16;
  constexpr double small = 1e-3;
  const double end = interval.time + interval.duration();
  const double grain = 2 * detail::rounding_unit<S> * std::max(std::abs(interval.time), std::abs(end));
  std::array<double, 2> size{};  // of E and of B
  std::array<double, 2> change{};
  for (std::int64_t n = 0; n < most_points; ++n) {
    const Vector3<S> x = detail::read_spatial_state(sample, n * sample.count / most_points).x;
    const double time = std::clamp(std::lerp(interval.time, end, static_cast<double>(n) / most_points),
                                   first_frame, last_frame);
    const FieldValue now = detail::value_at(field, detail::spread<double>(x), time);
    const FieldValue next = detail::value_at(field, detail::spread<double>(x), time + grain);
    const auto compare = [&](int part, const Vector3<double>& a, const Vector3<double>& b) {
      size.at(part) = std::max(size.at(part), std::hypot(a.x, a.y, a.z));
      change.at(part) = std::max(change.at(part), std::hypot(a.x - b.x, a.y - b.y, a.z - b.z));
    };
    compare(0, now.electric, next.electric);
    compare(1, now.magnetic, next.magnetic);
  }
  if (change[0] <= small * size[0] && change[1] <= small * size[1]) return std::nullopt;
  return Warning{
      Concern::rounding,
      concatenate("t is rounded to ", rounded(grain), ", which is coarse for this field; take ",
                  detail::is_single<S> ? "double precision, or " : "", "an origin of time that is nearer")};
}

/// Some of the sample, since each is taken through a step on its own.
template <class S>
std::vector<detail::SampledParticle> few_of(const ParticleView<S>& sample,
                                            std::span<const std::array<double, 6>> gathered) {
  constexpr std::int64_t most = 64;
  std::vector<detail::SampledParticle> few;
  for (std::int64_t i = 0; i < sample.count; i += (sample.count + most - 1) / most) {
    if (detail::has_stopped(sample, i)) continue;
    const detail::SpatialState<S> held = detail::read_spatial_state(sample, i);
    const auto [ex, ey, ez, bx, by, bz] = gathered.empty() ? std::array<double, 6>{} : gathered[i];
    few.push_back(
        {{detail::spread<double>(held.x), detail::spread<double>(held.u)}, {{ex, ey, ez}, {bx, by, bz}}});
  }
  return few;
}

template <class S>
std::vector<Warning> find_warnings(const Pusher& pusher, const ParticleView<S>& particles, const Field& field,
                                   const Interval& interval, Stream stream) {
  detail::check_particles(particles, "model_warnings");
  detail::require_finite(interval.dt, "dt");
  const detail::FieldSource& source = detail::FieldAccess::source(field);
  const Dynamics dynamics = detail::dynamics_in(source.traits(), pusher.dynamics());
  const Method method = pusher.method_in(field);
  const bool is_unchecked = method == Method::boris || method == Method::guiding_centre;
  const bool has_concerns =
      dynamics.is_si() || is_unchecked || detail::is_single<S> || field.depends_on_time();
  if (particles.count == 0 || interval.steps <= 0 || interval.dt == 0 || !has_concerns) return {};

  const Ensemble<S> sample = sample_of(particles, stream);
  const std::vector<std::array<double, 6>> gathered = gathered_sample(source, particles, stream);
  const bool is_planar = detail::is_planar(source.traits(), dynamics, pusher.options());
  const Survey found =
      survey(sample.view(), particles.proper_velocity, source, gathered, dynamics, interval, is_planar);
  const double frequency = found.frequency;
  const double duration = std::abs(interval.duration());
  std::vector<Warning> warnings;
  const auto add = [&](const std::optional<Warning>& warning) {
    if (warning && std::ranges::count(warnings, warning->concern, &Warning::concern) == 0)
      warnings.push_back(*warning);
  };
  if (dynamics.is_si()) {
    add(speed_warning(dynamics, std::max(greatest_speed(particles, stream), found.gain), duration,
                      frequency));
  }
  if (method == Method::guiding_centre && !is_planar) {
    const auto motion = detail::motion_in<double>(source.traits(), pusher.options(), dynamics, interval.dt);
    for (const Warning& warning :
         detail::guiding_centre_warnings(few_of(sample.view(), gathered), particles.proper_velocity,
                                         without_gathered(source), motion, interval))
      add(warning);
  } else {
    add(step_warning(method, found, frequency, std::abs(interval.dt)));
    if (method == Method::guiding_centre) add(weak_field_warning(found, frequency));
  }
  if (field.depends_on_time()) add(time_warning(source, sample.view(), interval));
  if (found.stalls) {
    add(Warning{Concern::rounding,
                "the steps of some particles vanish in the rounding of single precision, so they stall; take "
                "double precision, longer steps, or an origin nearer to them"});
  } else if (detail::is_single<S> && !is_unchecked && method != Method::lleei &&
             pusher.options().tolerance == 0) {
    const bool frequency_varies = source.traits().magnetic_varies || dynamics.is_relativistic();
    add(phase_warning(frequency * duration, frequency_varies));
  }
  return warnings;
}

}  // namespace

std::optional<Warning> relativity_warning(const Dynamics& dynamics, double speed, double duration) {
  return speed_warning(dynamics, speed, duration, dynamics.gyrofrequency());
}

std::vector<Warning> model_warnings(const Pusher& pusher, const ParticleView<double>& particles,
                                    const Field& field, double dt, std::int64_t steps, Stream stream) {
  return find_warnings(pusher, particles, field, {dt, steps}, stream);
}

std::vector<Warning> model_warnings(const Pusher& pusher, const ParticleView<float>& particles,
                                    const Field& field, double dt, std::int64_t steps, Stream stream) {
  return find_warnings(pusher, particles, field, {dt, steps}, stream);
}

std::vector<Warning> model_warnings(const Pusher& pusher, const ParticleView<double>& particles,
                                    const Field& field, const Interval& interval, Stream stream) {
  return find_warnings(pusher, particles, field, interval, stream);
}

std::vector<Warning> model_warnings(const Pusher& pusher, const ParticleView<float>& particles,
                                    const Field& field, const Interval& interval, Stream stream) {
  return find_warnings(pusher, particles, field, interval, stream);
}

}  // namespace gyropush
