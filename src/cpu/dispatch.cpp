// Picks the instruction set at run time.
#include <omp.h>

#include <algorithm>

#include "cpu/kernels.hpp"
#include "gyropush/system.hpp"

namespace gyropush {
namespace detail {

namespace simd_portable {
extern const CpuKernels kernels;
}
#ifdef GYROPUSH_X86
namespace simd_avx2 {
extern const CpuKernels kernels;
}
namespace simd_avx512 {
extern const CpuKernels kernels;
}
#endif

const CpuKernels& cpu_kernels(Simd simd) {
  static const std::vector<Simd> available = available_simd();
  if (simd == Simd::automatic) simd = available.back();
  if (std::ranges::find(available, simd) == available.end()) {
    reject("simd: this CPU does not run ", name(simd), "; its widest is ", name(available.back()));
  }
#ifdef GYROPUSH_X86
  if (simd == Simd::avx512) return simd_avx512::kernels;
  if (simd == Simd::avx2) return simd_avx2::kernels;
#endif
  return simd_portable::kernels;
}

}  // namespace detail

std::vector<Simd> available_simd() {
  std::vector<Simd> sets{Simd::portable};
#ifdef GYROPUSH_X86
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return sets;
  sets.push_back(Simd::avx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512vl")) {
    sets.push_back(Simd::avx512);
  }
#endif
  return sets;
}

int default_threads() { return omp_get_max_threads(); }

}  // namespace gyropush
