# The language level, warnings and include paths of everything that this project compiles.
function(gyropush_configure target)
  set_target_properties(${target} PROPERTIES CXX_STANDARD 20 CXX_STANDARD_REQUIRED ON CXX_EXTENSIONS OFF
                                             CUDA_STANDARD 20 POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE
    "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wpedantic;-Wshadow;-fno-math-errno>"
    "$<$<COMPILE_LANGUAGE:CUDA>:-Xcompiler=-Wall,-Wextra>")
  if(GYROPUSH_WARNINGS_AS_ERRORS)
    target_compile_options(${target} PRIVATE
      "$<$<COMPILE_LANGUAGE:CXX>:-Werror>" "$<$<COMPILE_LANGUAGE:CUDA>:--Werror=all-warnings>")
  endif()
endfunction()

# Compiles a target's small files as one, since most of their time goes into the headers that they share. Files
# with options of their own stay apart. -DCMAKE_UNITY_BUILD=OFF turns it off.
function(gyropush_compile_as_one target)
  if(CMAKE_UNITY_BUILD OR NOT DEFINED CMAKE_UNITY_BUILD)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    target_compile_options(${target} PRIVATE "$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-subobject-linkage>")
  endif()
endfunction()

# With paths relative to the checkout, every checkout and every wheel shares the same objects.
if(GYROPUSH_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  find_program(GYROPUSH_CCACHE_PROGRAM ccache)
  if(GYROPUSH_CCACHE_PROGRAM)
    set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${GYROPUSH_CCACHE_PROGRAM})
    set(CMAKE_CUDA_COMPILER_LAUNCHER ${CMAKE_CXX_COMPILER_LAUNCHER})
  endif()
endif()

function(gyropush_install_program target)
  if(GYROPUSH_INSTALL)
    set_target_properties(${target} PROPERTIES INSTALL_RPATH $ORIGIN/../${CMAKE_INSTALL_LIBDIR} INSTALL_RPATH_USE_LINK_PATH ON)
    install(TARGETS ${target})
  endif()
endfunction()

set(GYROPUSH_SIMD_SETS portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(GYROPUSH_X86_SIMD "avx2;avx512" CACHE STRING "The x86 instruction sets to build besides the portable one")
  list(APPEND GYROPUSH_SIMD_SETS ${GYROPUSH_X86_SIMD})
endif()

# The widest of them that this machine runs.
set(GYROPUSH_NATIVE_SIMD portable)
if(NOT CMAKE_CROSSCOMPILING AND (GYROPUSH_THIS_MACHINE_ONLY OR GYROPUSH_BUILD_BENCHMARKS))
  include(CheckCXXSourceRuns)
  set(feature_avx2 avx2)
  set(feature_avx512 avx512bw)
  foreach(set avx2 avx512)
    if(set IN_LIST GYROPUSH_SIMD_SETS)
      check_cxx_source_runs("int main() { return !__builtin_cpu_supports(\"${feature_${set}}\"); }" GYROPUSH_CPU_HAS_${set})
      if(GYROPUSH_CPU_HAS_${set})
        set(GYROPUSH_NATIVE_SIMD ${set})
      endif()
    endif()
  endforeach()
endif()
if(GYROPUSH_THIS_MACHINE_ONLY)
  set(GYROPUSH_SIMD_SETS ${GYROPUSH_NATIVE_SIMD})
endif()

set(GYROPUSH_SIMD_FLAGS_portable "")
set(GYROPUSH_SIMD_FLAGS_avx2 -mavx2 -mfma)
set(GYROPUSH_SIMD_FLAGS_avx512 -mavx2 -mfma -mavx512f -mavx512cd -mavx512dq -mavx512bw -mavx512vl)

# Builds sources for one instruction set. They are optimised in every build type: only inlining keeps one
# set's instructions out of functions that the linker shares with the others. The portable set can be debugged.
function(gyropush_add_simd_objects target set)
  add_library(${target} OBJECT ${ARGN})
  gyropush_configure(${target})
  target_compile_options(${target} PRIVATE ${GYROPUSH_SIMD_FLAGS_${set}} $<$<NOT:$<AND:$<CONFIG:Debug>,$<STREQUAL:${set},portable>>>:-O2>
    -ffp-contract=fast
    # GCC 12 warns about its own intrinsics, which start from an undefined vector on purpose.
    "$<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized;-Wno-uninitialized>")
  target_compile_definitions(${target} PRIVATE GYROPUSH_SIMD_NAMESPACE=simd_${set} xsimd=gyropush_xsimd_${set})
  # Its target is not linked, because some packages make that ask for a library xtl that does not exist.
  target_include_directories(${target} SYSTEM PRIVATE $<TARGET_PROPERTY:xsimd,INTERFACE_INCLUDE_DIRECTORIES>)
endfunction()
