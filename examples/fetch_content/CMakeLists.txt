# Builds gyropush as part of another project: cmake -DGYROPUSH_URL=<a git URL> ...
cmake_minimum_required(VERSION 3.22)
project(gyropush_fetched LANGUAGES CXX)

# [fetch]
include(FetchContent)
FetchContent_Declare(gyropush GIT_REPOSITORY ${GYROPUSH_URL} GIT_TAG main)
FetchContent_MakeAvailable(gyropush)
# [fetch]

add_executable(batch ../embedding/batch.cpp)
target_link_libraries(batch PRIVATE gyropush::gyropush)
