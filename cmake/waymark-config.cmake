# find_package(waymark) gives the target waymark::waymark. The library is static, so what it links
# is found here too.
include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(RocksDB CONFIG)
find_dependency(ZLIB)
find_dependency(LibArchive)
find_dependency(EXPAT)
find_dependency(PkgConfig)
pkg_check_modules(nauty QUIET IMPORTED_TARGET nauty)
pkg_check_modules(re2 QUIET IMPORTED_TARGET re2)
if(NOT nauty_FOUND OR NOT re2_FOUND)
  set(waymark_FOUND FALSE)
  set(waymark_NOT_FOUND_MESSAGE "Waymark needs nauty and RE2: install libnauty2-dev and libre2-dev")
  return()
endif()

include(${CMAKE_CURRENT_LIST_DIR}/waymark-targets.cmake)
