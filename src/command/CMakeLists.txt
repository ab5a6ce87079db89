# The command without its main(), which the tests also run against their stand-in for a GPU.
add_library(gyropush_commands STATIC
  advise_command.cpp bench_command.cpp command_line.cpp field_options.cpp generate_command.cpp input.cpp
  constants.cpp interrupted_run.cpp markers.cpp option_values.cpp progress.cpp protection.cpp push_command.cpp
  run_warnings.cpp setup.cpp snapshots.cpp summary.cpp trajectory.cpp)
gyropush_configure(gyropush_commands)
gyropush_compile_as_one(gyropush_commands)
target_link_libraries(gyropush_commands PRIVATE CLI11::CLI11 PUBLIC gyropush_files gyropush_run gyropush_ranks)
target_compile_options(gyropush_commands PRIVATE $<$<CONFIG:Release>:-O2>)
# Parsing options takes no time, and optimising CLI11 takes a lot.
set_property(SOURCE command_line.cpp PROPERTY COMPILE_OPTIONS -O0)

add_executable(gyropush_command main.cpp)
gyropush_configure(gyropush_command)
set_target_properties(gyropush_command PROPERTIES OUTPUT_NAME gyropush)
target_link_libraries(gyropush_command PRIVATE gyropush_commands gyropush)
gyropush_install_program(gyropush_command)
