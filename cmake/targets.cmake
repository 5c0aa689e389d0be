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
  if(WAYMARK_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=${WAYMARK_SANITIZE}
                           -fno-sanitize-recover=all -fno-omit-frame-pointer)
    target_link_options(${target} PUBLIC -fsanitize=${WAYMARK_SANITIZE})
  endif()
endfunction()

# Sanitizer trees optimise little, so reading headers is much of their build. Other trees go without,
# which lets clang-tidy read their commands and shows a missing #include.
function(waymark_precompile target)
  if(WAYMARK_SANITIZE)
    target_precompile_headers(${target} PRIVATE <algorithm> <chrono> <filesystem> <fstream>
      <functional> <map> <memory> <mutex> <optional> <span> <stop_token> <string> <variant> <vector>
      ${ARGN})
  endif()
endfunction()

# A layer is a static library of every source below its folder, but for the command line.
function(waymark_layer target)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/engine/cli/")
  add_library(${target} STATIC ${sources})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON
                        LINKER_LANGUAGE CXX)
  target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  # Boost is headers only, so the installed library does not need it.
  target_link_libraries(${target} PRIVATE $<BUILD_INTERFACE:Boost::headers>)
  waymark_configure(${target})
  waymark_precompile(${target})
endfunction()
