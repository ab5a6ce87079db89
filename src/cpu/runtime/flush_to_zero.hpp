#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

#include "base/pinned.hpp"

namespace gyropush::detail {

/// While it lives, this thread's results that would be subnormal are zero. The last terms of a series are
/// often that small, above all in single precision, and x86 takes a hundred times longer over them.
class FlushToZero : Pinned {
 public:
#ifdef __SSE2__
  FlushToZero() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON | _MM_MASK_MASK); }
  ~FlushToZero() { _mm_setcsr(saved_); }

 private:
  unsigned saved_;  // also holds the traps, which are masked meanwhile: idle lanes may divide by zero
#endif
};

}  // namespace gyropush::detail
