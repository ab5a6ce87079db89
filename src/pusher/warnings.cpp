#include "gyropush/warnings.hpp"

#include <iomanip>
#include <numbers>

#include "backend/device_kernels.hpp"
#include "base/validate.hpp"
#include "cpu/fields/host_jets.hpp"
#include "gyropush/ensemble.hpp"

namespace gyropush {
namespace {

using detail::concatenate;

constexpr double light_speed = 299'792'458;
constexpr std::int64_t sample_size = 4096;

std::string rounded(double value) { return concatenate(std::setprecision(3), value); }

/// The greatest of each over a sample of the particles. Fields are accelerations.
struct Survey {
  double field = 0;
  double gradient = 0;
  double across_ring = 0;   ///< The field, with its change over a gyro-radius.
  double bend_in_ring = 0;  ///< The part of that change which is not linear.
  bool stalls = false;
};

template <class S>
Ensemble<S> sample_of(const ParticleView<S>& particles, Stream stream) {
  const std::int64_t skip = (particles.count + sample_size - 1) / sample_size;
  ParticleView<S> spaced = particles.slice(0, (particles.count + skip - 1) / skip);
  for (auto* column : {&spaced.x, &spaced.y, &spaced.vx, &spaced.vy}) column->stride_bytes *= skip;
  spaced.status.stride_bytes *= skip;
  spaced.time = {};
  if (particles.memory == Memory::host) return Ensemble<S>::copy_of(spaced, Memory::host);
  const Ensemble<S> packed(spaced.count, Memory::device, stream);
  detail::device_kernels<S>().gather(spaced, packed.view(), stream);
  return packed.copy_to(Memory::host, stream);
}

template <class S>
double greatest_speed(const ParticleView<S>& particles, Stream stream) {
  if (particles.memory == Memory::device)
    return std::sqrt(detail::device_kernels<S>().greatest_squared_speed(particles, stream));
  double most = 0;
  for (std::int64_t i = 0; i < particles.count; ++i)
    most = std::max(most, detail::squared_speed(particles, i));
  return std::sqrt(most);
}

template <class S>
Survey survey(const ParticleView<S>& sample, const Field& field, const Dynamics& dynamics, double dt) {
  const double charge_to_mass = std::abs(dynamics.charge() / dynamics.mass());
  const auto time = detail::make_time_scale<double>(dynamics, dt);
  std::vector<double> x(sample.count);
  std::vector<double> y(sample.count);
  for (std::int64_t i = 0; i < sample.count; ++i) std::tie(x[i], y[i]) = std::pair{sample.x[i], sample.y[i]};

  Survey found;
  const auto look_at = [&](std::int64_t i, Column<const double> jet) {
    std::array<double, 3> size{};
    for (int n = 0; n < jet_size(3); ++n)
      size[detail::planar_degree(n / 2)] =
          std::hypot(size[detail::planar_degree(n / 2)], jet[n] * charge_to_mass);
    const double speed = std::hypot(sample.vx[i], sample.vy[i]);
    if (!detail::is_moving(detail::status_code<S>(sample.status[i])) ||
        !std::isfinite(size[0] + size[1] + size[2] + speed)) {
      return;
    }
    const double radius = speed / std::abs(dynamics.gyrofrequency());
    found.field = std::max(found.field, size[0]);
    found.gradient = std::max(found.gradient, size[1]);
    found.across_ring = std::max(found.across_ring, size[0] + size[1] * radius);
    found.bend_in_ring = std::max(found.bend_in_ring, size[2] * radius * radius);

    const double gain = size[0] * std::abs(time.unit);
    const double scale = detail::scale_of_motion<double>(
        {0, 0, speed, 0}, {gain * dt, 0, gain + speed * std::abs(time.turn), 0}, time);
    const double loss = std::min(gain * std::abs(dt) + speed * std::abs(time.unit),
                                 detail::rounding_unit<S> / 2 * std::max(std::abs(x[i]), std::abs(y[i])));
    found.stalls = found.stalls || (detail::is_single<S> && loss > detail::stalling_share * scale);
  };
  detail::for_each_jet<double>(detail::cpu_kernels(Simd::automatic),
                               detail::FieldAccess::source(field).data<double>(Memory::host, nullptr),
                               x.data(), y.data(), sample.count, 2, look_at);
  return found;
}

std::optional<Warning> step_warning(Method method, const Survey& found, double frequency, double dt) {
  constexpr double longest_phase = 2 * std::numbers::pi / 10;
  const bool is_boris = method == Method::boris;
  const double field_rate = is_boris ? std::sqrt(found.gradient) : found.gradient / frequency;
  const double rate = is_boris ? std::max(frequency, field_rate) : field_rate;
  if (method == Method::lleei || rate * dt <= longest_phase) return std::nullopt;
  return Warning{Concern::long_step,
                 concatenate("the steps of the ", name(method), " method do not resolve the ",
                             !is_boris           ? "drift"
                             : rate == frequency ? "gyration"
                                                 : "motion in E",
                             ", so its results are inaccurate; take dt under ",
                             rounded(0.99 * longest_phase / rate), ", or the method lleei")};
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

template <class S>
std::vector<Warning> find_warnings(const Pusher& pusher, const ParticleView<S>& particles, const Field& field,
                                   double dt, std::int64_t steps, Stream stream) {
  detail::check_particles(particles, "model_warnings");
  detail::require_finite(dt, "dt");
  const Dynamics& dynamics = pusher.dynamics();
  const Method method = pusher.options().method;
  const bool has_concerns = dynamics.is_si() || method != Method::lleei || detail::is_single<S>;
  if (particles.count == 0 || steps <= 0 || dt == 0 || !has_concerns) return {};

  const Survey found = survey(sample_of(particles, stream).view(), field, dynamics, dt);
  const double frequency = std::abs(dynamics.gyrofrequency());
  const double duration = std::abs(dt) * static_cast<double>(steps);
  std::vector<Warning> warnings;
  const auto add = [&](const std::optional<Warning>& warning) {
    if (warning) warnings.push_back(*warning);
  };
  if (dynamics.is_si()) {
    // The drift, or what E gives before the gyration or a change of the field turns the particle round.
    const double gain = found.field * std::min(duration, 1 / std::max(frequency, std::sqrt(found.gradient)));
    add(relativity_warning(dynamics, std::max(greatest_speed(particles, stream), gain), duration));
  }
  add(step_warning(method, found, frequency, std::abs(dt)));
  if (method == Method::guiding_centre) add(weak_field_warning(found, frequency));
  if (found.stalls) {
    add(Warning{Concern::rounding,
                "the steps of some particles vanish in the rounding of single precision, so they stall; take "
                "double precision, longer steps, or an origin nearer to them"});
  }
  return warnings;
}

}  // namespace

std::optional<Warning> relativity_warning(const Dynamics& dynamics, double speed, double duration) {
  const double beta = speed / light_speed;
  const double lag = std::abs(dynamics.gyrofrequency() * duration) * beta * beta / 2;
  if (!dynamics.is_si() || !(beta > 0.1 || lag > 1)) return std::nullopt;
  return Warning{
      Concern::relativity,
      concatenate(
          "in SI units the motion is relativistic, and the push is not: speeds reach ", rounded(beta), " c",
          beta > 0.1 ? "" : concatenate(", which shifts the gyro-phase by ", rounded(lag), " radians"))};
}

std::vector<Warning> model_warnings(const Pusher& pusher, const ParticleView<double>& particles,
                                    const Field& field, double dt, std::int64_t steps, Stream stream) {
  return find_warnings(pusher, particles, field, dt, steps, stream);
}

std::vector<Warning> model_warnings(const Pusher& pusher, const ParticleView<float>& particles,
                                    const Field& field, double dt, std::int64_t steps, Stream stream) {
  return find_warnings(pusher, particles, field, dt, steps, stream);
}

}  // namespace gyropush
