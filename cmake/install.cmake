# The installed package: relocatable files for find_package and pkg-config, and CPack's archive and .deb.
include(CMakePackageConfigHelpers)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/gyropush)

install(TARGETS gyropush gyropush_headers EXPORT gyropush-targets)
install(DIRECTORY include/gyropush TYPE INCLUDE)
install(EXPORT gyropush-targets NAMESPACE gyropush:: DESTINATION ${package_directory})

get_target_property(GYROPUSH_LIBRARY_TYPE gyropush TYPE)
configure_package_config_file(cmake/gyropush-config.cmake.in gyropush-config.cmake INSTALL_DESTINATION ${package_directory})
# Every release keeps the interface of the ones before it.
write_basic_package_version_file(gyropush-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/gyropush-config.cmake ${PROJECT_BINARY_DIR}/gyropush-config-version.cmake
              cmake/cuda20.cmake
        DESTINATION ${package_directory})

# A static library needs its dependencies on every link line, with or without pkg-config's --static.
set(GYROPUSH_PC_LIBS "")
if(GYROPUSH_LIBRARY_TYPE STREQUAL "STATIC_LIBRARY")
  list(TRANSFORM GYROPUSH_RUNTIME_LIBRARIES PREPEND -l OUTPUT_VARIABLE flags)
  if(GYROPUSH_WITH_CUDA)
    string(REPLACE "CUDA::" -l runtime "${GYROPUSH_CUDA_RUNTIME}")
    list(PREPEND flags -L${CUDAToolkit_LIBRARY_DIR} -Wl,-rpath,${CUDAToolkit_LIBRARY_DIR} ${runtime} -ldl -lrt)
  endif()
  list(JOIN flags " " GYROPUSH_PC_LIBS)
endif()
file(RELATIVE_PATH GYROPUSH_PC_PREFIX ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(cmake/gyropush.pc.in gyropush.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/gyropush.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  install(FILES README.md TYPE DOC)
  install(DIRECTORY docs TYPE DOC)
  set(CPACK_GENERATOR TGZ DEB)
  set(CPACK_PACKAGE_CONTACT "The gyropush maintainers")
  set(CPACK_PACKAGE_VENDOR gyropush)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # The CUDA Toolkit is often not from a package.
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${CUDAToolkit_LIBRARY_DIR})
  # The libraries that come with ADIOS2 find each other only through the one that loads them.
  if(GYROPUSH_ADIOS2_PACKAGE)
    list(APPEND CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${GYROPUSH_ADIOS2_PACKAGE}.libs)
  endif()
  include(CPack)
endif()
