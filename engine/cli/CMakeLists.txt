find_package(CLI11 CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
pkg_check_modules(libedit REQUIRED IMPORTED_TARGET libedit)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(waymark_cli ${sources})
set_target_properties(waymark_cli PROPERTIES OUTPUT_NAME waymark)
waymark_configure(waymark_cli)
target_link_libraries(waymark_cli
  PRIVATE waymark::waymark CLI11::CLI11 nlohmann_json::nlohmann_json PkgConfig::libedit)

# These two hold large header-only libraries, and nothing that runs long.
set_source_files_properties(flags.cpp reports.cpp PROPERTIES COMPILE_OPTIONS -O1)
