find_package(GTest REQUIRED)

# Test code gains little from the optimiser and takes far longer to compile with it.
function(waymark_configure_test target)
  waymark_configure(${target})
  if(NOT WAYMARK_SANITIZE)
    target_compile_options(${target} PRIVATE -O1)
  endif()
  target_compile_definitions(${target} PRIVATE WAYMARK_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${target} PRIVATE waymark waymark_query waymark_index waymark_storage
                        Boost::headers GTest::gtest)
endfunction()

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
waymark_join_folders(support)
add_library(test_support STATIC ${support})
set_target_properties(test_support PROPERTIES LINKER_LANGUAGE CXX)
waymark_configure_test(test_support)

# One program for each folder of tests: query/paths/ becomes test_query_paths.
file(GLOB_RECURSE tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
list(TRANSFORM tests REPLACE "/[^/]*$" "" OUTPUT_VARIABLE folders)
list(REMOVE_DUPLICATES folders)
foreach(folder IN LISTS folders)
  string(REPLACE "/" "_" name test_${folder})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  waymark_join_folders(sources)
  add_executable(${name} ${sources})
  waymark_configure_test(${name})
  target_link_libraries(${name} PRIVATE test_support GTest::gtest_main RocksDB::rocksdb-shared
                        LibArchive::LibArchive ZLIB::ZLIB)
  if(TARGET waymark_cli)
    target_compile_definitions(${name} PRIVATE WAYMARK_COMMAND="$<TARGET_FILE:waymark_cli>")
  endif()
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
endforeach()

add_subdirectory(fuzz)
if(TARGET waymark_c)
  add_subdirectory(c)
endif()
