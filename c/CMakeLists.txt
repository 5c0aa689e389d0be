# libwaymark_c.so holds the whole library, and exports only the functions of waymark/c.h.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
waymark_join_folders(sources)
add_library(waymark_c SHARED ${sources})
add_library(waymark::c ALIAS waymark_c)
waymark_configure(waymark_c)
set_target_properties(waymark_c PROPERTIES EXPORT_NAME c VERSION ${PROJECT_VERSION} SOVERSION 0
                      INTERFACE_COMPILE_FEATURES "" LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_include_directories(waymark_c PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/engine/include>)
target_link_libraries(waymark_c PRIVATE $<BUILD_INTERFACE:waymark::waymark>)
target_link_options(waymark_c PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
