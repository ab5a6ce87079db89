# It links nothing but the core, which each program chooses: the tests have stand-ins for a GPU.
find_package(Threads REQUIRED)
add_library(gyropush_run STATIC
  bench.cpp centres.cpp check.cpp check_cases.cpp energy.cpp interruption.cpp long_push.cpp machine.cpp markers.cpp
  placement.cpp progress_ticker.cpp schedule.cpp step_trials.cpp throughput.cpp)
gyropush_configure(gyropush_run)
gyropush_compile_as_one(gyropush_run)
target_compile_options(gyropush_run PRIVATE $<$<CONFIG:Release>:-O2>)
target_link_libraries(gyropush_run PUBLIC Threads::Threads)
