#pragma once

#include <cmath>
#include <sstream>
#include <string>

#include "gyropush/error.hpp"

namespace gyropush::detail {

template <class... Parts>
std::string concatenate(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

template <class... Parts>
[[noreturn]] void reject(const Parts&... parts) {
  throw InvalidInput(concatenate(parts...));
}

inline void require_finite(double value, const char* what) {
  if (!std::isfinite(value)) reject(what, " must be finite, but is ", value);
}

}  // namespace gyropush::detail
