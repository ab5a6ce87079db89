#pragma once

#include "run/stopwatch.hpp"

namespace gyropush::cli {

/// A bar on standard error, if that is a terminal. It goes away with this object.
class Progress {
 public:
  explicit Progress(bool wanted);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  Progress(Progress&&) = delete;
  Progress& operator=(Progress&&) = delete;
  ~Progress();

  [[nodiscard]] bool is_visible() const { return is_visible_; }
  void show(double fraction_done);

 private:
  bool is_visible_;
  run::Stopwatch clock_;
  double next_redraw_ = 0;
};

}  // namespace gyropush::cli
