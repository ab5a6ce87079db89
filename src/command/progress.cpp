#include "command/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>
#include <string>

namespace gyropush::cli {

Progress::Progress(bool wanted) : is_visible_(wanted && isatty(STDERR_FILENO) != 0) {}

Progress::~Progress() {
  if (is_visible_) (void)std::fputs("\r\033[K", stderr);
}

void Progress::show(double fraction_done) {
  constexpr int width = 30;
  const double now = clock_.seconds();
  if (!is_visible_ || now < next_redraw_ || fraction_done <= 0) return;
  next_redraw_ = now + 0.05;
  fmt::print(stderr, "\r[{:<{}}] {:3.0f}%  {:.0f} s left\033[K",
             std::string(static_cast<std::size_t>(fraction_done * width), '#'), width, 100 * fraction_done,
             now / fraction_done - now);
}

}  // namespace gyropush::cli
