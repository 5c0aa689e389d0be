# Gives a target the project's language level, warnings and sanitizers.
function(waymark_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow
                         $<$<BOOL:${WAYMARK_WARNINGS_AS_ERRORS}>:-Werror>)
  # GCC 12 warns of paths that cannot be taken when a small_vector moves, and in `"text" + string`.
  target_compile_options(${target} PRIVATE
                         "$<$<CXX_COMPILER_ID:GNU>:-Wno-stringop-overread;-Wno-restrict>")
  # It also takes a source that is included for a header, where a private type would be a mistake.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  # A short loop that happens to lie across two lines of the cache takes twice as long.
  target_compile_options(${target} PRIVATE -falign-loops=32)
  if(WAYMARK_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=${WAYMARK_SANITIZE}
                           -fno-sanitize-recover=all -fno-omit-frame-pointer)
    target_link_options(${target} PUBLIC -fsanitize=${WAYMARK_SANITIZE})
  endif()
endfunction()

# Replaces a list of sources by one file for each of their folders, which includes them. Reading
# library headers is most of a build, and this reads them once a folder. So the private names of a
# folder must differ. CMake's own unity files hold absolute paths, which would keep ccache from
# sharing objects between checkouts.
function(waymark_join_folders list)
  if(NOT WAYMARK_JOIN_SOURCES)
    return()
  endif()
  set(joined)
  set(units)
  foreach(source IN LISTS ${list})
    get_source_file_property(is_alone ${source} SKIP_UNITY_BUILD_INCLUSION)
    if(is_alone)
      list(APPEND joined ${source})
      continue()
    endif()
    cmake_path(RELATIVE_PATH source BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
    cmake_path(GET source PARENT_PATH folder)
    string(REPLACE "/" "_" unit ${folder})
    list(APPEND units ${unit})
    string(APPEND text_of_${unit}
           "#include \"${source}\"  // NOLINT(bugprone-suspicious-include)\n")
  endforeach()
  list(REMOVE_DUPLICATES units)
  foreach(unit IN LISTS units)
    set(file ${CMAKE_BINARY_DIR}/waymark-units/${unit}.cpp)
    file(CONFIGURE OUTPUT ${file} CONTENT ${text_of_${unit}} @ONLY)
    list(APPEND joined ${file})
  endforeach()
  set(${list} ${joined} PARENT_SCOPE)
endfunction()

# A layer is a static library of every source below its folder, but for the command line.
function(waymark_layer target)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/engine/cli/")
  waymark_join_folders(sources)
  add_library(${target} STATIC ${sources})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON
                        LINKER_LANGUAGE CXX)
  target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  # In a unit as large as a folder, GCC would stop inlining before it came to some hot loops.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:--param=inline-unit-growth=100>)
  # Boost is headers only, so the installed library does not need it.
  target_link_libraries(${target} PRIVATE $<BUILD_INTERFACE:Boost::headers>)
  waymark_configure(${target})
endfunction()
