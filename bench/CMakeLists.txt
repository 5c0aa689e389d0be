find_package(benchmark REQUIRED)

function(waymark_configure_bench target)
  waymark_configure(${target})
  target_link_libraries(${target} PRIVATE waymark waymark_query waymark_index waymark_storage
                        Boost::headers benchmark::benchmark)
endfunction()

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
waymark_join_folders(support)
add_library(bench_support STATIC ${support} ${PROJECT_SOURCE_DIR}/tests/support/scratch.cpp)
waymark_configure_bench(bench_support)

# One program for each file: cores_bench.cpp becomes bench_cores.
add_custom_target(benchmarks)
file(GLOB programs CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_bench.cpp)
foreach(source IN LISTS programs)
  string(REGEX REPLACE "(.*)_bench.cpp" "bench_\\1" name ${source})
  add_executable(${name} ${source})
  waymark_configure_bench(${name})
  target_link_libraries(${name} PRIVATE bench_support benchmark::benchmark_main)
  add_dependencies(benchmarks ${name})
endforeach()

# It times whole runs of the command.
if(TARGET waymark_cli)
  target_compile_definitions(bench_scale PRIVATE WAYMARK_COMMAND="$<TARGET_FILE:waymark_cli>")
  add_dependencies(bench_scale waymark_cli)
endif()
