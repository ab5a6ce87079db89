find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(xsimd REQUIRED)

# Everything but the door to CUDA. The tests link these objects to their own stand-in for a GPU.
add_library(gyropush_host OBJECT
  buffer.cpp diagnostics.cpp ensemble.cpp maxwellian.cpp names.cpp pattern.cpp plan.cpp pusher.cpp validate.cpp
  cpu/cpu_backend.cpp cpu/dispatch.cpp cpu/tile_pusher.cpp
  fields/compiler.cpp fields/field.cpp fields/formula.cpp fields/parser.cpp
  oracle/oracle.cpp)
gyropush_configure(gyropush_host)
target_link_libraries(gyropush_host PRIVATE Eigen3::Eigen OpenMP::OpenMP_CXX)
set_property(SOURCE names.cpp PROPERTY COMPILE_DEFINITIONS GYROPUSH_VERSION="${PROJECT_VERSION}")
if("avx2" IN_LIST GYROPUSH_SIMD_SETS)
  set_property(SOURCE cpu/dispatch.cpp PROPERTY COMPILE_DEFINITIONS GYROPUSH_X86)
endif()

set(objects $<TARGET_OBJECTS:gyropush_host>)
foreach(set IN LISTS GYROPUSH_SIMD_SETS)
  gyropush_add_simd_objects(gyropush_${set} ${set}
    cpu/simd/series_engines.cpp cpu/simd/squaring_engine.cpp cpu/simd/expression_jets.cpp
    cpu/simd/kernel_table.cpp)
  list(APPEND objects $<TARGET_OBJECTS:gyropush_${set}>)
endforeach()
set(GYROPUSH_HOST_OBJECTS ${objects} PARENT_SCOPE)

add_library(gyropush ${objects})
add_library(gyropush::gyropush ALIAS gyropush)
gyropush_configure(gyropush)
set_target_properties(gyropush PROPERTIES VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_include_directories(gyropush INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                              $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gyropush PRIVATE ${OpenMP_CXX_LIBRARIES})
