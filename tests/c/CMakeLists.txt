enable_language(C)
add_executable(test_c c_test.c)
set_target_properties(test_c PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_compile_options(test_c PRIVATE -Wall -Wextra -Wpedantic
                       $<$<BOOL:${WAYMARK_WARNINGS_AS_ERRORS}>:-Werror>)
target_link_libraries(test_c PRIVATE waymark::c Threads::Threads)
add_test(NAME test_c
         COMMAND sh -c "rm -rf work && mkdir work && cd work && \"$0\"" $<TARGET_FILE:test_c>)
