#pragma once

#include <fmt/core.h>

#include <set>

#include "files/words.hpp"

namespace gyropush::cli {

inline void print_now(const std::string& text) {
  fmt::print("{}", text);
  (void)std::fflush(stdout);
}

/// Prints the remarks on standard error, if `may_print`, and forgets them.
inline void flush(io::Remarks& remarks, bool may_print, bool quiet) {
  for (const std::string& note : remarks.notes) {
    if (may_print && !quiet) fmt::print(stderr, "gyropush: note: {}\n", note);
  }
  // E and B from one file have the same faults.
  std::set<std::string_view> told;
  for (const std::string& warning : remarks.warnings) {
    if (may_print && told.insert(warning).second) fmt::print(stderr, "gyropush: warning: {}\n", warning);
  }
  remarks = {};
}

}  // namespace gyropush::cli
