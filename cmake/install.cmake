# What `cmake --install` puts in place, and the Debian package of the same files.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS waymark waymark_query waymark_index waymark_storage EXPORT waymark-targets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
if(TARGET waymark_c)
  install(TARGETS waymark_c EXPORT waymark-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
endif()
install(DIRECTORY engine/include/waymark TYPE INCLUDE)
if(TARGET waymark_cli)
  install(TARGETS waymark_cli)
endif()
install(FILES README.md TYPE DOC OPTIONAL)
install(DIRECTORY docs examples TYPE DOC)

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/waymark)
install(EXPORT waymark-targets NAMESPACE waymark:: DESTINATION ${config_folder})
write_basic_package_version_file(waymark-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/waymark-config.cmake ${PROJECT_BINARY_DIR}/waymark-config-version.cmake
        DESTINATION ${config_folder})

# Relative to the file itself, so that it holds under any prefix and in a moved tree.
cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_INCLUDEDIR BASE_DIRECTORY ${CMAKE_INSTALL_FULL_LIBDIR}
           OUTPUT_VARIABLE headers_from_libdir)
configure_file(cmake/waymark.pc.in waymark.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/waymark.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
if(TARGET waymark_c)
  configure_file(cmake/waymark-c.pc.in waymark-c.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/waymark-c.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Waymark developers")
set(CPACK_PACKAGE_DESCRIPTION
    "The waymark command and the C++ and C libraries, with their headers, CMake and\npkg-config files, and the manual.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
# dpkg-shlibdeps finds what the command needs. The library is static, so a program that links it
# needs the development packages too.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "librocksdb-dev, libnauty2-dev, libroaring-dev, libarchive-dev, libexpat1-dev, libre2-dev, zlib1g-dev, pkg-config")
include(CPack)
