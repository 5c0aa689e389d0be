find_package(CLI11 CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
pkg_check_modules(libedit REQUIRED IMPORTED_TARGET libedit)

# These two hold large header-only libraries, and nothing that runs long.
set_source_files_properties(flags.cpp reports.cpp PROPERTIES COMPILE_OPTIONS -O1
                            SKIP_UNITY_BUILD_INCLUSION ON)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
waymark_join_folders(sources)
add_executable(waymark_cli ${sources})
set_target_properties(waymark_cli PROPERTIES OUTPUT_NAME waymark)
waymark_configure(waymark_cli)
# Binding the shared RocksDB would be a third of a short command. The wheel has that one anyway.
if(TARGET RocksDB::rocksdb AND NOT WAYMARK_BUILD_PYTHON)
  set_target_properties(waymark_cli PROPERTIES WAYMARK_STATIC_ROCKSDB ON)
endif()
target_link_libraries(waymark_cli
  PRIVATE waymark::waymark CLI11::CLI11 nlohmann_json::nlohmann_json PkgConfig::libedit)
