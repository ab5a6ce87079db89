# Finds what src/files and the command need, and sets GYROPUSH_WITH_FILES and GYROPUSH_WITH_COMMAND. The programs
# require all of it. The Python package takes what there is, and says what is missing when it is asked for.
set(requirement QUIET)
if(GYROPUSH_WITH_PROGRAMS)
  set(requirement REQUIRED)
endif()

enable_language(C)  # finding HDF5 needs it
if(GYROPUSH_SELF_CONTAINED)
  set(HDF5_USE_STATIC_LIBRARIES ON)
  set(requirement REQUIRED)
endif()
find_package(HDF5 ${requirement} COMPONENTS C)
find_package(fmt ${requirement})
find_package(CLI11 ${requirement})

set(GYROPUSH_WITH_FILES OFF)
set(GYROPUSH_WITH_COMMAND OFF)
if(HDF5_FOUND AND fmt_FOUND)
  set(GYROPUSH_WITH_FILES ON)
  set(GYROPUSH_WITH_COMMAND ${CLI11_FOUND})
  add_library(gyropush_hdf5 INTERFACE)
  target_link_libraries(gyropush_hdf5 INTERFACE HDF5::HDF5)
  if(GYROPUSH_SELF_CONTAINED)
    # HDF5 lists the libraries of drivers that are never linked. Its own symbols stay hidden from another HDF5 in the
    # process, such as that of h5py.
    target_link_options(gyropush_hdf5 INTERFACE LINKER:--as-needed LINKER:--exclude-libs,ALL)
  endif()
endif()
if(NOT GYROPUSH_WITH_COMMAND)
  message(WARNING "gyropush: this package will have no command, because that needs HDF5, fmt and CLI11. Without the "
                  "first two it also reads no files. On Debian they are libhdf5-dev, libfmt-dev and libcli11-dev.")
endif()
