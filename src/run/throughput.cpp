#include "run/throughput.hpp"

#include <algorithm>
#include <vector>

#include "gyropush/detail/out_of_memory.hpp"
#include "run/machine.hpp"
#include "run/stopwatch.hpp"
#include "run/text.hpp"

namespace gyropush::run {
namespace {

/// Before the timing: the first push allocates and loads kernels, and a GPU takes a while to raise its clock.
constexpr double warm_up_share = 0.2;
/// More would not move the median.
constexpr std::size_t most_repeats = 10'000;

Timing timing_of(std::vector<double> seconds) {
  std::ranges::sort(seconds);
  const auto quantile = [&](double share) {
    const double place = share * static_cast<double>(seconds.size() - 1);
    const auto below = static_cast<std::size_t>(place);
    return std::lerp(seconds[below], seconds[std::min(below + 1, seconds.size() - 1)],
                     place - static_cast<double>(below));
  };
  return {.median = quantile(0.5), .lower_quartile = quantile(0.25), .upper_quartile = quantile(0.75)};
}

template <class Action>
double seconds_of(Action action) {
  const Stopwatch clock;
  action();
  return clock.seconds();
}

template <class Real>
Throughput timed(const TimedPush<Real>& push, std::int64_t count) {
  const bool is_on_device = push.memory == Memory::device;
  const Ensemble<Real> start = push.make_particles(count);
  const Ensemble<Real> pushed = start.copy_to(push.memory);
  const Ensemble<Real> returned = is_on_device ? start.copy_to(Memory::host) : Ensemble<Real>();
  Pusher pusher(push.dynamics, push.options);

  Throughput found;
  found.count = count;
  std::vector<double> in;
  std::vector<double> pushes;
  std::vector<double> out;
  const auto repeat = [&] {
    if (push.between_pushes) push.between_pushes();
    in.push_back(seconds_of([&] { copy_particles(start.view(), pushed.view()); }));
    pushes.push_back(seconds_of([&] {
      pusher.push(pushed.view(), push.field, push.interval);
      found.report = pusher.report();  // waits for the device
    }));
    if (is_on_device) out.push_back(seconds_of([&] { copy_particles(pushed.view(), returned.view()); }));
  };
  const auto repeat_for = [&](double seconds, std::size_t at_least) {
    in = pushes = out = {};
    const Stopwatch clock;
    while (pushes.size() < at_least || (clock.seconds() < seconds && pushes.size() < most_repeats)) repeat();
  };
  repeat_for(warm_up_share * push.seconds, 1);
  repeat_for(push.seconds, push.least_repeats);

  found.repeats = static_cast<int>(pushes.size());
  found.push = timing_of(pushes);
  if (is_on_device) {
    found.to_device = timing_of(in);
    found.to_host = timing_of(out);
  }
  return found;
}

}  // namespace

template <class Real>
Throughput measure_throughput(const TimedPush<Real>& push, std::int64_t count) {
  Throughput untimed;
  untimed.count = count;
  // Linux grants more than it has, and then ends the process. The host holds the particles twice.
  const int columns = push.make_particles(1).view().z.data != nullptr ? 6 : 4;
  const double bytes =
      2.0 * static_cast<double>(count) * static_cast<double>(columns * sizeof(Real) + sizeof(Status));
  if (const double room = free_host_bytes(); bytes > room) {
    untimed.shortage =
        detail::concatenate("it needs ", number_text(bytes / 1e9, 3), " GB of the host's memory and ",
                            number_text(room / 1e9, 3), " GB are free");
    return untimed;
  }
  try {
    return timed(push, count);
  } catch (const std::bad_alloc&) {
    untimed.shortage = "the host is out of memory";
  } catch (const detail::OutOfDeviceMemory&) {
    untimed.shortage = "the GPU is out of memory";
  }
  return untimed;
}

template Throughput measure_throughput(const TimedPush<float>&, std::int64_t);
template Throughput measure_throughput(const TimedPush<double>&, std::int64_t);

}  // namespace gyropush::run
