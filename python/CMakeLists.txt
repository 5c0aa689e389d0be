# The extension module and the command, as the wheel holds them. pyproject.toml drives this.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
waymark_join_folders(sources)
nanobind_add_module(waymark_python NB_SUPPRESS_WARNINGS NOMINSIZE ${sources})
set_target_properties(waymark_python PROPERTIES OUTPUT_NAME _core)
waymark_configure(waymark_python)
target_compile_options(waymark_python PRIVATE -O2)
target_link_libraries(waymark_python PRIVATE waymark::waymark)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_link_options(waymark_python PRIVATE LINKER:--version-script=${exports})
set_target_properties(waymark_python PROPERTIES LINK_DEPENDS ${exports})

install(TARGETS waymark_python DESTINATION waymarkdb)
install(TARGETS waymark_cli DESTINATION waymarkdb/bin)
