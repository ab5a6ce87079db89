find_package(Boost REQUIRED CONFIG)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)

add_library(gyropush_study STATIC problems.cpp rivals.cpp)
gyropush_configure(gyropush_study)
target_include_directories(gyropush_study INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gyropush_study PUBLIC gyropush Boost::headers PRIVATE Eigen3::Eigen)
# The benchmark links another Eigen, built for other instructions.
target_compile_definitions(gyropush_study PRIVATE Eigen=study_eigen)
target_compile_options(gyropush_study PRIVATE -O1)

add_executable(gyropush-experiments experiments.cpp)
gyropush_configure(gyropush-experiments)
target_link_libraries(gyropush-experiments PRIVATE gyropush_study fmt::fmt)
