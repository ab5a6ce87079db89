// Picks the instruction set at run time.
#include <omp.h>

#include <algorithm>

#include "cpu/runtime/kernels.hpp"
#include "gyropush/system.hpp"

namespace gyropush {
namespace detail {

namespace simd_portable {
extern const CpuKernels kernels;
}
namespace simd_avx2 {
extern const CpuKernels kernels;
}
namespace simd_avx512 {
extern const CpuKernels kernels;
}

const CpuKernels& cpu_kernels(Simd simd) {
  static const std::vector<Simd> available = available_simd();
  if (simd == Simd::automatic) simd = available.back();
  if (std::ranges::find(available, simd) == available.end()) {
    reject("simd: this CPU or this build lacks ", name(simd), "; the widest available is ",
           name(available.back()));
  }
#ifdef GYROPUSH_HAS_avx512
  if (simd == Simd::avx512) return simd_avx512::kernels;
#endif
#ifdef GYROPUSH_HAS_avx2
  if (simd == Simd::avx2) return simd_avx2::kernels;
#endif
#ifdef GYROPUSH_HAS_portable
  if (simd == Simd::portable) return simd_portable::kernels;
#endif
  throw Error("simd: the build has no kernels for an instruction set that it lists");
}

}  // namespace detail

std::vector<Simd> available_simd() {
  std::vector<Simd> sets;
#ifdef GYROPUSH_HAS_portable
  sets.push_back(Simd::portable);
#endif
#ifdef GYROPUSH_HAS_avx2
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) sets.push_back(Simd::avx2);
#endif
#ifdef GYROPUSH_HAS_avx512
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512vl")) {
    sets.push_back(Simd::avx512);
  }
#endif
  if (sets.empty()) {
    throw BackendUnavailable(
        "this build is for the CPU that it was made on; configure with -DGYROPUSH_THIS_MACHINE_ONLY=OFF");
  }
  return sets;
}

int default_threads() { return omp_get_max_threads(); }

}  // namespace gyropush
