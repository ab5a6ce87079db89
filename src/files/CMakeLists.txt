add_library(gyropush_files STATIC
  adios2/adios2_node.cpp adios2/reader_process.cpp
  column_names.cpp csv_cells.cpp csv_header.cpp csv_markers.cpp csv_reader.cpp csv_writer.cpp field_file.cpp
  file_names.cpp hdf5.cpp
  marker_columns.cpp mesh.cpp mesh_geometry.cpp mesh_levels.cpp node.cpp openpmd.cpp openpmd_mesh.cpp openpmd_species.cpp
  openpmd_writer.cpp other_columns.cpp other_records.cpp output_file.cpp particle_reader.cpp particle_table.cpp
  particle_writer.cpp settings.cpp text_reader.cpp trajectory_file.cpp words.cpp)
gyropush_configure(gyropush_files)
gyropush_compile_as_one(gyropush_files)
target_compile_options(gyropush_files PRIVATE $<$<CONFIG:Release>:-O2>)
target_link_libraries(gyropush_files PUBLIC HDF5::HDF5 fmt::fmt-header-only ${CMAKE_DL_LIBS})
if(GYROPUSH_WITH_ADIOS2)
  add_subdirectory(adios2)
  add_dependencies(gyropush_files gyropush-adios2)
endif()
