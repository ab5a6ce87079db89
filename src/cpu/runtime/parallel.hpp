#pragma once

#include <omp.h>

#include <algorithm>
#include <exception>

#include "backend/backend.hpp"
#include "cpu/runtime/flush_to_zero.hpp"
#include "cpu/runtime/thread_progress.hpp"

namespace gyropush::detail {

/// Calls body(n, thread, tally, progress) for each n below `count`, on as many threads as it is worth, and
/// returns the sum of their tallies. Once the push is cancelled, the remaining calls are left out.
template <class Body>
Tally for_each_in_parallel(std::int64_t count, int most_threads, PushMonitor* monitor, Body body) {
  constexpr std::int64_t turns_a_thread = 32;  // so that the threads end at about the same time
  constexpr std::int64_t longest_turn = 64;
  Tally sum;
  if (count == 0) return sum;
  const auto threads = static_cast<int>(std::min<std::int64_t>(count, most_threads));
  const std::int64_t turn = std::clamp<std::int64_t>(count / threads / turns_a_thread, 1, longest_turn);
  std::exception_ptr failure;
#pragma omp parallel num_threads(threads) if (threads > 1)
  {
    [[maybe_unused]] const FlushToZero flush;
    const int thread = omp_get_thread_num();
    Tally mine;
    ThreadProgress progress(monitor);
#pragma omp for schedule(dynamic) nowait
    for (std::int64_t first = 0; first < count; first += turn) {
      try {
        for (std::int64_t n = first; n < std::min(count, first + turn) && !progress.is_cancelled(); ++n)
          body(n, thread, mine, progress);
      } catch (...) {
#pragma omp critical(gyropush_failure)
        failure = std::current_exception();
      }
      progress.begin(0);
      progress.report();
    }
#pragma omp critical(gyropush_tally)
    sum += mine;
  }
  if (failure) std::rethrow_exception(failure);
  return sum;
}

}  // namespace gyropush::detail
