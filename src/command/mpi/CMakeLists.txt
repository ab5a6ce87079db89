add_library(gyropush_ranks STATIC ranks.cpp)
gyropush_configure(gyropush_ranks)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI COMPONENTS CXX)
if(MPI_CXX_FOUND)
  target_link_libraries(gyropush_ranks PRIVATE MPI::MPI_CXX)
  target_compile_definitions(gyropush_ranks PRIVATE GYROPUSH_WITH_MPI)
endif()
