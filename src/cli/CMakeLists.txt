find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
enable_language(C)  # finding HDF5 needs it
find_package(HDF5 REQUIRED COMPONENTS C)

# The command without its main(), which the tests also run against their stand-in for a GPU.
add_library(gyropush_commands STATIC
  advise_command.cpp command_line.cpp doubts.cpp generate_command.cpp info_command.cpp input.cpp
  option_values.cpp progress.cpp protection.cpp push_command.cpp settings.cpp setup.cpp snapshots.cpp
  step_trials.cpp summary.cpp
  ../io/column_names.cpp ../io/csv_cells.cpp ../io/csv_header.cpp ../io/csv_reader.cpp ../io/csv_writer.cpp
  ../io/file_names.cpp ../io/hdf5.cpp ../io/mesh.cpp ../io/openpmd.cpp ../io/openpmd_mesh.cpp
  ../io/openpmd_species.cpp ../io/openpmd_writer.cpp ../io/other_columns.cpp ../io/other_records.cpp
  ../io/output_file.cpp ../io/particle_writer.cpp ../io/text_reader.cpp ../io/words.cpp)
gyropush_configure(gyropush_commands)
target_link_libraries(gyropush_commands PRIVATE CLI11::CLI11 PUBLIC HDF5::HDF5 fmt::fmt gyropush_ranks)
# Parsing options takes no time, and optimising CLI11 takes a lot.
set_property(SOURCE command_line.cpp PROPERTY COMPILE_OPTIONS -O0)

add_executable(gyropush_command main.cpp)
gyropush_configure(gyropush_command)
set_target_properties(gyropush_command PROPERTIES OUTPUT_NAME gyropush)
target_link_libraries(gyropush_command PRIVATE gyropush_commands gyropush)
gyropush_install_program(gyropush_command)
