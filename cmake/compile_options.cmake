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
set(GYROPUSH_SIMD_FLAGS_portable "")
set(GYROPUSH_SIMD_FLAGS_avx2 -mavx2 -mfma)
set(GYROPUSH_SIMD_FLAGS_avx512 -mavx2 -mfma -mavx512f -mavx512cd -mavx512dq -mavx512bw -mavx512vl)

# Builds sources for one instruction set. They are optimised in every build type: only inlining keeps one
# set's instructions out of functions that the linker shares with the others.
function(gyropush_add_simd_objects target set)
  add_library(${target} OBJECT ${ARGN})
  gyropush_configure(${target})
  target_compile_options(${target} PRIVATE ${GYROPUSH_SIMD_FLAGS_${set}} -O2 -ffp-contract=fast
    # GCC 12 warns about its own intrinsics, which start from an undefined vector on purpose.
    "$<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized;-Wno-uninitialized>")
  target_compile_definitions(${target} PRIVATE GYROPUSH_SIMD_NAMESPACE=simd_${set} xsimd=gyropush_xsimd_${set})
  # Its target is not linked, because some packages make that ask for a library xtl that does not exist.
  target_include_directories(${target} SYSTEM PRIVATE $<TARGET_PROPERTY:xsimd,INTERFACE_INCLUDE_DIRECTORIES>)
endfunction()
