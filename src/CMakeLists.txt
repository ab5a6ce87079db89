find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(xsimd REQUIRED)

# Everything but the door to CUDA. The tests link these objects to their own stand-in for a GPU.
add_library(gyropush_host OBJECT
  base/buffer.cpp base/push_monitor.cpp base/rules.cpp base/validate.cpp
  fields/single_points.cpp fields/sum_source.cpp fields/expression/compiler.cpp fields/expression/derivative.cpp fields/expression/formula.cpp
  fields/expression/formula_source.cpp fields/expression/parser.cpp fields/expression/tape_compiler.cpp
  fields/grid/coefficients.cpp fields/grid/grid_component.cpp fields/grid/grid_source.cpp fields/grid/line_filter.cpp
  fields/equilibrium/convention.cpp fields/equilibrium/equilibrium_source.cpp fields/equilibrium/flux_surface.cpp
  fields/equilibrium/geqdsk.cpp fields/equilibrium/outlines.cpp fields/equilibrium/psi_checks.cpp
  fields/gathered/gathered_source.cpp fields/wall/wall_source.cpp
  lleei/oracle.cpp lleei/pattern.cpp lleei/plan.cpp lleei/team_layout.cpp ring/tables.cpp
  cpu/fields/spline_fit.cpp cpu/guiding_centre/steps.cpp cpu/lleei/steps.cpp
  cpu/runtime/cpu_backend.cpp cpu/runtime/dispatch.cpp cpu/runtime/tile_pusher.cpp
  pusher/advice.cpp pusher/coupling.cpp pusher/diagnostics.cpp pusher/ensemble.cpp pusher/equilibrium.cpp pusher/field.cpp pusher/gathered.cpp
  pusher/grid.cpp pusher/guiding_centre_warnings.cpp
  pusher/maxwellian.cpp pusher/named_particles.cpp pusher/names.cpp pusher/pic.cpp pusher/planner.cpp pusher/pusher.cpp pusher/spare_particles.cpp
  pusher/warnings.cpp
  ../bindings/c/c_coupling.cpp ../bindings/c/c_fields.cpp ../bindings/c/c_interface.cpp ../bindings/c/c_pic.cpp)
gyropush_configure(gyropush_host)
gyropush_compile_as_one(gyropush_host)
target_link_libraries(gyropush_host PRIVATE Eigen3::Eigen OpenMP::OpenMP_CXX)
set_property(SOURCE pusher/names.cpp PROPERTY COMPILE_DEFINITIONS GYROPUSH_VERSION="${PROJECT_VERSION}")
list(TRANSFORM GYROPUSH_SIMD_SETS PREPEND GYROPUSH_HAS_ OUTPUT_VARIABLE built_sets)
set_property(SOURCE cpu/runtime/dispatch.cpp PROPERTY COMPILE_DEFINITIONS ${built_sets})
# A program may hold another Eigen, of another version or built for other instructions.
set_property(SOURCE lleei/oracle.cpp fields/grid/line_filter.cpp
             PROPERTY COMPILE_DEFINITIONS Eigen=gyropush_eigen EIGEN_DONT_PARALLELIZE)
set_property(SOURCE lleei/oracle.cpp PROPERTY COMPILE_OPTIONS $<$<CONFIG:Release>:-O2>)
# It runs once for each grid.
set_property(SOURCE fields/grid/line_filter.cpp PROPERTY COMPILE_OPTIONS -O1)

# Each of these keeps a core busy for as long as all the others do.
set_property(SOURCE cpu/lleei/series_engines.simd.cpp cpu/fields/expression_jets.simd.cpp cpu/ring/adaptive_push.simd.cpp
                    cpu/guiding_centre/steps.simd.cpp PROPERTY SKIP_UNITY_BUILD_INCLUSION ON)

set(objects $<TARGET_OBJECTS:gyropush_host>)
foreach(set IN LISTS GYROPUSH_SIMD_SETS)
  gyropush_add_simd_objects(gyropush_${set} ${set}
    cpu/lleei/series_engines.simd.cpp cpu/lleei/squaring_engine.simd.cpp cpu/fields/expression_jets.simd.cpp
    cpu/fields/spline_jets.simd.cpp cpu/fields/values.simd.cpp cpu/classical/spatial.simd.cpp cpu/classical/stages.simd.cpp
    cpu/guiding_centre/steps.simd.cpp cpu/ring/adaptive_push.simd.cpp cpu/runtime/kernel_table.simd.cpp)
  gyropush_compile_as_one(gyropush_${set})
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

# For a host that takes the steps of single particles in its own code, and links nothing.
add_library(gyropush_headers INTERFACE)
add_library(gyropush::headers ALIAS gyropush_headers)
set_target_properties(gyropush_headers PROPERTIES EXPORT_NAME headers)
target_compile_features(gyropush_headers INTERFACE cxx_std_20)
target_include_directories(gyropush_headers INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                      $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# By name once installed, so that the package can move, and so that C and Fortran programs link too.
set(runtime_libraries ${OpenMP_CXX_LIB_NAMES} ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(REMOVE_DUPLICATES runtime_libraries)
list(REMOVE_ITEM runtime_libraries c gcc gcc_s)
set(GYROPUSH_RUNTIME_LIBRARIES ${runtime_libraries} PARENT_SCOPE)
target_link_libraries(gyropush PRIVATE "$<BUILD_INTERFACE:${OpenMP_CXX_LIBRARIES}>" "$<INSTALL_INTERFACE:${runtime_libraries}>")
