waymark_layer(waymark)
add_library(waymark::waymark ALIAS waymark)
target_include_directories(waymark PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_definitions(waymark PRIVATE WAYMARK_VERSION="${PROJECT_VERSION}")
target_link_libraries(waymark
  PRIVATE waymark_query waymark_index waymark_storage LibArchive::LibArchive EXPAT::EXPAT
          ZLIB::ZLIB)

if(WAYMARK_BUILD_CLI)
  add_subdirectory(cli)
endif()
