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

# ADIOS2 is optional. It is the Python package adios2, from pip's build environment or as the scripts fetch it, unless
# ADIOS2_ROOT names another. That may be needed for its compressors.
set(GYROPUSH_WITH_ADIOS2 OFF)
if(GYROPUSH_WITH_FILES AND GYROPUSH_ADIOS2)
  find_path(GYROPUSH_ADIOS2_PACKAGE libadios2_cxx.so PATHS ${CMAKE_PREFIX_PATH} ${PROJECT_BINARY_DIR}/adios2
            PATH_SUFFIXES adios2 NO_DEFAULT_PATH)
  if(ADIOS2_ROOT OR DEFINED ENV{ADIOS2_ROOT} OR NOT EXISTS ${GYROPUSH_ADIOS2_PACKAGE}.libs)
    set(GYROPUSH_ADIOS2_PACKAGE "")
    find_package(ADIOS2 2.9 QUIET CONFIG)
    # One that is found by chance, as in a conda environment, may need another compiler's libraries.
    if(ADIOS2_FOUND)
      include(CheckCXXSourceCompiles)
      include(CMakePushCheckState)
      cmake_push_check_state(RESET)
      set(GYROPUSH_ADIOS2_TARGET adios2::cxx)
      if(NOT TARGET adios2::cxx)
        set(GYROPUSH_ADIOS2_TARGET adios2::cxx11)
      endif()
      set(CMAKE_REQUIRED_LIBRARIES ${GYROPUSH_ADIOS2_TARGET})
      unset(GYROPUSH_ADIOS2_LINKS CACHE)
      check_cxx_source_compiles("#include <adios2.h>\nint main() { adios2::ADIOS library; }" GYROPUSH_ADIOS2_LINKS)
      cmake_pop_check_state()
      if(NOT GYROPUSH_ADIOS2_LINKS)
        message(WARNING "gyropush: the ADIOS2 in ${ADIOS2_DIR} does not link with this compiler, and is left out.")
      endif()
    endif()
  endif()
  if(GYROPUSH_ADIOS2_PACKAGE OR (ADIOS2_FOUND AND GYROPUSH_ADIOS2_LINKS))
    set(GYROPUSH_WITH_ADIOS2 ON)
  elseif(GYROPUSH_PORTABLE_WHEEL)
    message(FATAL_ERROR "gyropush: a wheel for others needs ADIOS2; -DGYROPUSH_ADIOS2=OFF does without it.")
  else()
    message(STATUS "gyropush: there is no ADIOS2, so .bp files will not be read. ADIOS2_ROOT names its folder.")
  endif()
endif()
