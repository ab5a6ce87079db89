#include "run/bench.hpp"

#include <cmath>

#include "run/machine.hpp"
#include "run/methods.hpp"

namespace gyropush::run {
namespace {

using detail::concatenate;

template <class Real>
Ensemble<Real> sample_of(const ParticleView<Real>& all, std::int64_t count) {
  Ensemble<Real> sample = all.z.data != nullptr ? Ensemble<Real>::in_space(count) : Ensemble<Real>(count);
  ParticleView<Real> view = sample.view();
  const double spacing = std::max(1.0, static_cast<double>(all.count) / static_cast<double>(count));
  for (std::int64_t i = 0; i < count; ++i) {
    const std::int64_t from = static_cast<std::int64_t>(static_cast<double>(i) * spacing) % all.count;
    using View = ParticleView<Real>;
    for (const auto column : {&View::x, &View::y, &View::vx, &View::vy, &View::z, &View::vz}) {
      if ((view.*column).data != nullptr) (view.*column)[i] = (all.*column)[from];
    }
    view.status[i] = all.status[from];
  }
  view.proper_velocity = all.proper_velocity;
  return all.proper_velocity ? Ensemble<Real>::copy_of(view, Memory::host) : std::move(sample);
}

std::int64_t flagged_in(const Throughput& row) { return row.count - row.report.statuses.ok; }

/// With three digits, in the unit that suits it.
std::string duration_text(double seconds) {
  constexpr std::array units{"s", "ms", "µs", "ns"};
  std::size_t unit = 0;
  for (; seconds < 1 && unit + 1 < units.size(); ++unit) seconds *= 1000;
  return concatenate(number_text(seconds,
                                 seconds < 10    ? 2
                                 : seconds < 100 ? 1
                                                 : 0,
                                 std::chars_format::fixed),
                     ' ', units.at(unit));
}

/// The table for the reader, and the one in CSV.
struct BenchTables {
  static constexpr const char* csv_header =
      "count,status,particle_steps_per_second,push_seconds,push_lower_quartile,push_upper_quartile,"
      "to_device_seconds,to_host_seconds,repeats,particle_steps,flagged,method,order,engine,precision,"
      "backend,hardware\n";

  Interval interval;
  Method method;
  int order;
  const char* precision;
  bool is_on_device;
  std::string hardware;

  [[nodiscard]] std::string heading() const {
    return concatenate(
        "hardware  ", hardware, "\npush      ", interval.steps, interval.steps == 1 ? " step" : " steps",
        " of dt = ", number_text(interval.dt), " by ", name(method),
        method == Method::lleei ? concatenate(" of order ", order) : "", ", in ", precision, " precision\n\n",
        line({"particles", "particle-steps/s", "a push", "spread", "repeats", "to GPU", "to host"}));
  }

  [[nodiscard]] std::string line_of(const Throughput& row) const {
    const std::string count = std::to_string(row.count);
    if (!row.shortage.empty())
      return concatenate(right_aligned(count, widths[0]), "  does not fit: ", row.shortage, '\n');
    const Timing& push = row.push;
    const double spread =
        std::max(push.upper_quartile - push.median, push.median - push.lower_quartile) / push.median;
    return line({count, number_text(row.steps_a_second(), 2, std::chars_format::scientific),
                 duration_text(push.median),
                 concatenate("±", number_text(std::ceil(100 * spread), 0, std::chars_format::fixed), '%'),
                 std::to_string(row.repeats), duration_text(row.to_device.median),
                 duration_text(row.to_host.median)});
  }

  [[nodiscard]] std::string footing() const {
    return concatenate("\nTimes are medians. The middle half of the pushes lie within the spread.",
                       is_adaptive(method) ? " Steps are the method's own, inside dt.\n" : "\n");
  }

  [[nodiscard]] std::string csv_line_of(const Throughput& row) const {
    std::string measured = "out of memory,,,,,,,,,";
    if (row.shortage.empty()) {
      measured = "ok";
      for (const double value : {row.steps_a_second(), row.push.median, row.push.lower_quartile,
                                 row.push.upper_quartile, row.to_device.median, row.to_host.median})
        measured += ',' + number_text(value, 4);
      measured += concatenate(',', row.repeats, ',', row.report.particle_steps, ',', flagged_in(row));
    }
    const bool is_lleei = method == Method::lleei;
    return concatenate(row.count, ',', measured, ',', name(method), ',',
                       is_lleei ? std::to_string(order) : "", ',',
                       is_lleei && row.shortage.empty() ? name(row.report.engine) : "", ',', precision, ',',
                       is_on_device ? "cuda" : "cpu", ",\"", hardware, "\"\n");
  }

  /// The last two are for the copies to and from a GPU.
  static constexpr std::array widths{12, 18, 11, 8, 9, 11, 11};

  [[nodiscard]] std::string line(const std::array<std::string, widths.size()>& cells) const {
    std::string text;
    for (std::size_t n = 0; n < cells.size() - (is_on_device ? 0 : 2); ++n)
      text += right_aligned(cells.at(n), widths.at(n));
    return text + '\n';
  }
};

}  // namespace

template <class Real>
ParticleMaker<Real> drawn_from_maxwellian(const Ranges& ranges, const Domain& domain, double thermal_speed,
                                          bool in_space) {
  const auto range = [&](int axis, const Extent& extent) {
    return ranges.at(axis).value_or(extent.boundary != Boundary::open ? std::pair{extent.lower, extent.upper}
                                                                      : std::pair{0.0, 1.0});
  };
  Maxwellian distribution{.count = 1, .thermal_speed = thermal_speed, .in_space = in_space};
  std::tie(distribution.x_min, distribution.x_max) = range(0, domain.x);
  std::tie(distribution.y_min, distribution.y_max) = range(1, domain.y);
  std::tie(distribution.z_min, distribution.z_max) = range(2, domain.z);
  maxwellian<Real>(distribution);  // rejects a wrong range
  return [distribution](std::int64_t count) mutable {
    distribution.count = count;
    return maxwellian<Real>(distribution);
  };
}

template <class Real>
ParticleMaker<Real> drawn_from(const ParticleView<Real>& on_host) {
  return [on_host](std::int64_t count) { return sample_of(on_host, count); };
}

void BenchResult::require_any_timed() const {
  if (!has_timed_any) throw Error("none of the counts fits in memory");
}

template <class Real>
BenchResult bench(const TimedPush<Real>& push, const std::vector<std::int64_t>& counts,
                  const Placement& placement, bool has_own_particles, const BenchOutput& output) {
  const bool is_on_device = placement.memory == Memory::device;
  const BenchTables tables{
      push.interval,      Pusher(push.dynamics, push.options).method_in(push.field),
      push.options.order, std::is_same_v<Real, float> ? "single" : "double",
      is_on_device,       concatenate(placement.hardware, is_on_device ? " beside " : " on ", cpu_name())};
  output.print(tables.heading());
  BenchResult result{BenchTables::csv_header, {}};
  double most_flagged = 0;
  for (const std::int64_t count : counts) {
    const Throughput row = measure_throughput(push, count);
    output.print(tables.line_of(row));
    result.csv += tables.csv_line_of(row);
    output.save(result.csv);
    if (row.shortage.empty()) {
      result.has_timed_any = true;
      most_flagged =
          std::max(most_flagged, static_cast<double>(flagged_in(row)) / static_cast<double>(count));
    } else {
      result.warnings.push_back(concatenate(count, " particles were not timed: ", row.shortage));
    }
  }
  output.print(tables.footing());
  if (most_flagged > 0) {
    result.warnings.push_back(
        concatenate("up to ", number_text(100 * most_flagged, 3),
                    "% of the particles were flagged, and those that stop take no more steps. ",
                    has_own_particles
                        ? "gyropush push says why"
                        : "Give your own particles as an input, or place these with --x-range and the like"));
  }
  return result;
}

template ParticleMaker<float> drawn_from_maxwellian(const Ranges&, const Domain&, double, bool);
template ParticleMaker<double> drawn_from_maxwellian(const Ranges&, const Domain&, double, bool);
template ParticleMaker<float> drawn_from(const ParticleView<float>&);
template ParticleMaker<double> drawn_from(const ParticleView<double>&);
template BenchResult bench(const TimedPush<float>&, const std::vector<std::int64_t>&, const Placement&, bool,
                           const BenchOutput&);
template BenchResult bench(const TimedPush<double>&, const std::vector<std::int64_t>&, const Placement&, bool,
                           const BenchOutput&);

}  // namespace gyropush::run
