# Each fuzz target is also an ordinary test, on its seeds. tools/fuzz builds it with libFuzzer.
add_library(fuzz_replay OBJECT replay.cpp)
waymark_configure(fuzz_replay)
file(GLOB targets CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_fuzzer.cpp)
foreach(source IN LISTS targets)
  string(REPLACE "_fuzzer.cpp" "" name ${source})
  add_executable(test_fuzz_${name} ${source} $<TARGET_OBJECTS:fuzz_replay>)
  waymark_configure_test(test_fuzz_${name})
  add_test(NAME test_fuzz_${name}
           COMMAND test_fuzz_${name} ${CMAKE_CURRENT_SOURCE_DIR}/seeds/${name})
endforeach()
