cmake_minimum_required(VERSION 3.25)
project(waymark VERSION 0.1.0 DESCRIPTION "An embedded graph database for path queries"
        LANGUAGES CXX)

option(WAYMARK_BUILD_CLI "Build the waymark command" ${PROJECT_IS_TOP_LEVEL})
option(WAYMARK_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(WAYMARK_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(WAYMARK_WARNINGS_AS_ERRORS "Fail the build on a warning" OFF)
set(WAYMARK_SANITIZE "" CACHE STRING "Sanitizers to build with, as -fsanitize takes them")

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endif()

include(cmake/targets.cmake)
include(third_party/dependencies.cmake)

add_subdirectory(storage)
add_subdirectory(index)
add_subdirectory(query)
add_subdirectory(engine)

if(WAYMARK_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(WAYMARK_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
