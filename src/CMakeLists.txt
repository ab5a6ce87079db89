find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(xsimd REQUIRED)

# Everything but the door to CUDA. The tests link these objects to their own stand-in for a GPU.
add_library(gyropush_host OBJECT
  advice.cpp buffer.cpp c_interface.cpp diagnostics.cpp ensemble.cpp maxwellian.cpp names.cpp pattern.cpp plan.cpp pusher.cpp
  validate.cpp warnings.cpp
  cpu/cpu_backend.cpp cpu/dispatch.cpp cpu/tile_pusher.cpp
  fields/compiler.cpp fields/field.cpp fields/formula.cpp fields/grid.cpp fields/grid_component.cpp
  fields/line_filter.cpp fields/parser.cpp fields/spline_fit.cpp
  oracle/oracle.cpp tolerance/host_search.cpp)
gyropush_configure(gyropush_host)
target_link_libraries(gyropush_host PRIVATE Eigen3::Eigen OpenMP::OpenMP_CXX)
set_property(SOURCE names.cpp PROPERTY COMPILE_DEFINITIONS GYROPUSH_VERSION="${PROJECT_VERSION}")
list(TRANSFORM GYROPUSH_SIMD_SETS PREPEND GYROPUSH_HAS_ OUTPUT_VARIABLE built_sets)
set_property(SOURCE cpu/dispatch.cpp PROPERTY COMPILE_DEFINITIONS ${built_sets})
# A program may hold another Eigen, of another version or built for other instructions.
set_property(SOURCE oracle/oracle.cpp fields/line_filter.cpp
             PROPERTY COMPILE_DEFINITIONS Eigen=gyropush_eigen EIGEN_DONT_PARALLELIZE)

set(objects $<TARGET_OBJECTS:gyropush_host>)
foreach(set IN LISTS GYROPUSH_SIMD_SETS)
  gyropush_add_simd_objects(gyropush_${set} ${set}
    cpu/simd/series_engines.cpp cpu/simd/squaring_engine.cpp cpu/simd/expression_jets.cpp
    cpu/simd/spline_jets.cpp cpu/simd/classical_stages.cpp cpu/simd/kernel_table.cpp)
  list(APPEND objects $<TARGET_OBJECTS:gyropush_${set}>)
endforeach()
set(GYROPUSH_HOST_OBJECTS ${objects} PARENT_SCOPE)

add_library(gyropush ${objects})
add_library(gyropush::gyropush ALIAS gyropush)
gyropush_configure(gyropush)
set_target_properties(gyropush PROPERTIES VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR} INSTALL_RPATH_USE_LINK_PATH ON)
target_compile_features(gyropush INTERFACE cxx_std_20)
target_include_directories(gyropush INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                              $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# By name once installed, so that the package can move, and so that C and Fortran programs link too.
set(runtime_libraries ${OpenMP_CXX_LIB_NAMES} ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(REMOVE_DUPLICATES runtime_libraries)
list(REMOVE_ITEM runtime_libraries c gcc gcc_s)
set(GYROPUSH_RUNTIME_LIBRARIES ${runtime_libraries} PARENT_SCOPE)
target_link_libraries(gyropush PRIVATE "$<BUILD_INTERFACE:${OpenMP_CXX_LIBRARIES}>" "$<INSTALL_INTERFACE:${runtime_libraries}>")
