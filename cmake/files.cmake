# Finds what src/files and the command need, and sets GYROPUSH_WITH_FILES and GYROPUSH_WITH_COMMAND. The programs
# and a wheel for others require all of it. Any other Python package takes what there is, and says what is missing
# when it is asked for that.
set(requirement QUIET)
if(GYROPUSH_WITH_PROGRAMS OR GYROPUSH_PORTABLE_WHEEL)
  set(requirement REQUIRED)
endif()

enable_language(C)  # finding HDF5 needs it
find_package(HDF5 ${requirement} COMPONENTS C)
find_package(fmt ${requirement})
find_package(CLI11 ${requirement})

set(GYROPUSH_WITH_FILES OFF)
set(GYROPUSH_WITH_COMMAND OFF)
if(HDF5_FOUND AND fmt_FOUND)
  set(GYROPUSH_WITH_FILES ON)
  set(GYROPUSH_WITH_COMMAND ${CLI11_FOUND})
endif()
if(NOT GYROPUSH_WITH_COMMAND)
  message(WARNING "gyropush: this package will have no command, because that needs HDF5, fmt and CLI11. Without the "
                  "first two it also reads no files. On Debian they are libhdf5-dev, libfmt-dev and libcli11-dev.")
endif()
