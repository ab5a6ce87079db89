set(sources
  cublas_engine.cu cuda_backend.cu device.cu device_buffer.cu device_search.cu jet_kernels.cu
  classical_kernels.cu reductions.cu spline_fit.cu
  series_kernels.cu squaring_kernels.cu)
list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set(GYROPUSH_KERNEL_SOURCES ${sources} PARENT_SCOPE)

add_library(gyropush_cuda OBJECT ${sources})
gyropush_configure(gyropush_cuda)
target_sources(gyropush PRIVATE $<TARGET_OBJECTS:gyropush_cuda>)

# The runtime is linked by name, so that a program needs no CUDA compiler to use the library.
string(TOLOWER "${CMAKE_CUDA_RUNTIME_LIBRARY}" runtime)
if(runtime STREQUAL "shared")
  set(GYROPUSH_CUDA_RUNTIME CUDA::cudart)
elseif(NOT runtime STREQUAL "none")
  set(GYROPUSH_CUDA_RUNTIME CUDA::cudart_static)
endif()
set(GYROPUSH_CUDA_RUNTIME ${GYROPUSH_CUDA_RUNTIME} PARENT_SCOPE)
target_link_libraries(gyropush PRIVATE ${GYROPUSH_CUDA_RUNTIME} CUDA::cublas)
