// The long push of gyropush._core.
#pragma once

#include "run/long_push.hpp"
#include "run/normal_motion.hpp"
#include "shared_pusher.hpp"

namespace gyropush::python {

/// The rows of a trajectory whose arrays are all there from the start.
template <class Real>
class RowSampler final : public run::Sampler<Real> {
 public:
  RowSampler(std::span<const double> times, const ParticleView<Real>& states, std::int64_t count)
      : times_(times), states_(states), count_(count) {}

  [[nodiscard]] std::int64_t most_steps() const override { return std::numeric_limits<std::int64_t>::max(); }

  Recording<Real> begin(const Interval& call, bool is_last) override {
    const std::span<const double> rest = times_.subspan(rows_done_);
    const double end = call.end();
    const auto is_due = [&](double time) { return is_last || (call.dt < 0 ? time >= end : time <= end); };
    rows_due_ = std::ranges::partition_point(rest, is_due) - rest.begin();
    return {rest.first(rows_due_), states_.slice(rows_done_ * count_, rows_due_ * count_)};
  }

  void end() override { rows_done_ += rows_due_; }

 private:
  std::span<const double> times_;
  ParticleView<Real> states_;
  std::int64_t count_;
  std::int64_t rows_done_ = 0;
  std::int64_t rows_due_ = 0;
};

class PythonPush {
 public:
  /// The times of a series, and the function that makes it hold the frames between two times.
  using Series = std::pair<std::vector<double>, nb::object>;

  /// `device` is the GPU that takes the steps, if one does. `heard` is the list in which Python notes Ctrl-C.
  PythonPush(SharedPusher& pusher, const Field& field, const Interval& whole, std::optional<int> device,
             std::uintptr_t stream, std::vector<Series> series, nb::object show_progress, nb::list heard)
      : pusher_(&pusher),
        device_(device),
        series_(std::move(series)),
        show_progress_(std::move(show_progress)),
        heard_(std::move(heard)),
        push_(pusher.pusher, pusher.workspace, field, whole, options_for(to_stream(stream))) {}

  /// With states, it records them at these times.
  bool advance(const Particles& particles, std::int64_t steps, bool hears_ctrl_c, const Doubles& times,
               const Particles* states) {
    bool took_all = false;
    particles.with_view([&]<class Real>(const ParticleView<Real>& view) {
      std::optional<RowSampler<Real>> sampler;
      if (states != nullptr)
        sampler.emplace(std::span(times.data(), times.size()), states->view<Real>(), view.count);
      std::optional<DeviceScope> scope;
      if (device_ && view.memory == Memory::host) scope.emplace(*device_);
      std::optional<run::Interruption> interruption;
      if (hears_ctrl_c)
        interruption.emplace(std::initializer_list<int>{SIGINT}, run::Interruption::Handling::passed_on);
      if (wants_to_stop()) return;  // for a signal that came just before

      const nb::gil_scoped_release release;
      const std::scoped_lock lock(pusher_->turn);
      took_all = push_.advance<Real>(
          view, steps, {interruption ? &*interruption : nullptr, sampler ? &*sampler : nullptr});
    });
    return took_all;
  }

  [[nodiscard]] const run::LongPush& push() const { return push_; }

 private:
  [[nodiscard]] bool wants_to_stop() const {
    const nb::gil_scoped_acquire acquire;
    run_signal_handlers();
    return nb::len(heard_) > 0;
  }

  run::LongPushOptions options_for(Stream stream) {
    run::LongPushOptions options{.memory = device_ ? Memory::device : Memory::host,
                                 .stream = stream,
                                 .wants_to_stop = [this] { return wants_to_stop(); }};
    for (const Series& one : series_) {
      options.frames.push_back({one.first, [hold = nb::handle(one.second)](double from, double to) {
                                  const nb::gil_scoped_acquire acquire;
                                  hold(from, to);
                                }});
    }
    if (!show_progress_.is_none()) {
      options.show_progress = [show = nb::handle(show_progress_)](double steps) {
        const nb::gil_scoped_acquire acquire;
        show(steps);
      };
    }
    return options;
  }

  SharedPusher* pusher_;
  std::optional<int> device_;
  std::vector<Series> series_;
  nb::object show_progress_;
  nb::list heard_;
  run::LongPush push_;
};

inline void bind_long_push(nb::module_& module) {
  using Self = const PythonPush&;
  nb::class_<PythonPush>(module, "LongPush")
      .def(nb::init<SharedPusher&, const Field&, const Interval&, std::optional<int>, std::uintptr_t,
                    std::vector<PythonPush::Series>, nb::object, nb::list>(),
           nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg().none(),
           nb::arg(), nb::keep_alive<1, 2>())
      .def("advance", &PythonPush::advance, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none())
      .def_prop_ro("steps_done", [](Self self) { return self.push().steps_done(); })
      .def_prop_ro("time", [](Self self) { return self.push().time(); })
      .def("report", [](Self self) { return to_tuple(self.push().reports().report()); });
  module.def(
      "move_along_normal", [](const Particles& on_host, const Doubles& elapsed, const Interval& pushed) {
        on_host.with_view([&](const auto& view) {
          if (std::cmp_not_equal(elapsed.size(), view.count))
            reject("the times have another length than the particles");
          run::move_along_normal(view.z, view.vz, view.status, {elapsed.data(), elapsed.size()}, pushed);
        });
      });
}

}  // namespace gyropush::python
