find_package(GTest REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)

# Test code is quick to run and slow to optimise.
function(gyropush_configure_test target)
  gyropush_configure(${target})
  gyropush_compile_as_one(${target})
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE -O0)
  target_link_libraries(${target} PRIVATE GTest::gtest_main)
endfunction()

# Written once for all back ends. They run on the CPU, on a GPU if there is one, and on its two stand-ins.
add_library(backend_tests OBJECT
  support/backends.cpp support/random_flights.cpp support/reference.cpp support/smooth_fields.cpp support/space.cpp
  support/polynomial_orbits.cpp support/structured_cases.cpp support/tokamak.cpp support/guiding_centres.cpp
  guiding_centre/accuracy_test.cpp guiding_centre/hand_over_test.cpp guiding_centre/walls_test.cpp
  fields/equilibrium_test.cpp fields/field_test.cpp fields/gathered_test.cpp fields/grid_test.cpp
  fields/map_test.cpp classical/methods_test.cpp classical/spatial_test.cpp
  ring/centres_test.cpp ring/hard_cases_test.cpp ring/orbits_test.cpp ring/recording_test.cpp ring/walls_test.cpp
  ring/energy_test.cpp ring/estimates_test.cpp ring/many_calls_test.cpp ring/structured_fields_test.cpp
  ring/wall_start_test.cpp fields/range_test.cpp fields/cases_test.cpp kernels/scheduling_test.cpp
  lleei/accuracy_test.cpp lleei/physics_test.cpp lleei/property_test.cpp lleei/reference_test.cpp lleei/step_check_test.cpp
  fields/shapes_test.cpp ring/reflection_test.cpp pusher/pic_test.cpp run/long_push_test.cpp
  pusher/coupling_test.cpp pusher/ensemble_test.cpp pusher/interface_test.cpp pusher/warnings_test.cpp)
gyropush_configure_test(backend_tests)
target_link_libraries(backend_tests PUBLIC gyropush_run)
set_property(SOURCE support/polynomial_orbits.cpp support/random_flights.cpp support/smooth_fields.cpp
             PROPERTY COMPILE_OPTIONS -O2 -fcx-limited-range)
target_compile_definitions(backend_tests PRIVATE GYROPUSH_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")

add_executable(gyropush-tests
  bindings/c_interface_test.cpp examples/rivals_test.cpp fields/expression_test.cpp fields/geqdsk_test.cpp
  fields/rounding_test.cpp fields/space_test.cpp lleei/particle_step_test.cpp lleei/pattern_test.cpp pusher/maxwellian_test.cpp
  guiding_centre/header_test.cpp run/bookkeeping_test.cpp)
gyropush_configure_test(gyropush-tests)
target_link_libraries(gyropush-tests PRIVATE backend_tests gyropush gyropush_study)
if(GYROPUSH_WITH_CUDA)
  add_library(stream_tests OBJECT kernels/stream_test.cpp)
  gyropush_configure_test(stream_tests)
  target_include_directories(stream_tests SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
  if(GYROPUSH_CUDA_RUNTIME)
    target_link_libraries(gyropush-tests PRIVATE stream_tests ${GYROPUSH_CUDA_RUNTIME})
  endif()
endif()
include(GoogleTest)
gtest_discover_tests(gyropush-tests NO_PRETTY_VALUES DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)

if(GYROPUSH_WITH_CUDA)
  add_subdirectory(emulator)
  find_path(GYROPUSH_NVTX_INCLUDE nvtx3/nvToolsExt.h PATHS ${CUDAToolkit_INCLUDE_DIRS})
  if(GYROPUSH_NVTX_INCLUDE)
    add_library(test_profiler MODULE kernels/profiler.cpp)
    gyropush_configure(test_profiler)
    target_include_directories(test_profiler SYSTEM PRIVATE ${GYROPUSH_NVTX_INCLUDE})
  endif()
endif()
