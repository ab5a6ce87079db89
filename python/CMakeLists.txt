find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(gyropush_python NB_STATIC NB_SUPPRESS_WARNINGS bindings.cpp)
gyropush_configure(gyropush_python)
target_link_libraries(gyropush_python PRIVATE gyropush)
set_target_properties(gyropush_python PROPERTIES OUTPUT_NAME _core INSTALL_RPATH_USE_LINK_PATH ON
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/gyropush)

if(SKBUILD)
  install(TARGETS gyropush_python LIBRARY DESTINATION gyropush)
else()
  # With this, the package can be imported from the build directory's python/.
  file(GLOB files RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS gyropush/*.py)
  foreach(file IN LISTS files)
    configure_file(${file} ${file} COPYONLY)
  endforeach()
endif()
