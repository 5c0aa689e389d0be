# An application on Waymark. Copy this folder anywhere and build it against the installed library:
#
#   cmake -B build && cmake --build build && build/introductions social.db
#
# or add -DWAYMARK_GIT_URL=... to the first command, to fetch Waymark and build it along.
cmake_minimum_required(VERSION 3.25)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type")
project(introductions LANGUAGES CXX)

set(WAYMARK_GIT_URL "" CACHE STRING "Where to fetch Waymark from; empty to use the installed one")
set(WAYMARK_GIT_TAG main CACHE STRING "The branch, tag or commit to fetch")

if(WAYMARK_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(waymark GIT_REPOSITORY ${WAYMARK_GIT_URL} GIT_TAG ${WAYMARK_GIT_TAG})
  FetchContent_MakeAvailable(waymark)
else()
  find_package(waymark REQUIRED)
endif()

add_executable(introductions introductions.cpp)
target_link_libraries(introductions PRIVATE waymark::waymark)
