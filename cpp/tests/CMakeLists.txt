# Only its one header is needed. A copy keeps this machine's other headers from a cross-compiler.
find_file(DOCTEST_HEADER doctest/doctest.h PATHS /usr/include REQUIRED NO_CMAKE_FIND_ROOT_PATH)
configure_file(${DOCTEST_HEADER} include/doctest/doctest.h COPYONLY)

add_executable(bmdp_tests
  main.cpp runtime_test.cpp curve_test.cpp team_test.cpp decisions_test.cpp solve_test.cpp
  menus_test.cpp allocate_test.cpp live_test.cpp)
set_target_properties(bmdp_tests PROPERTIES UNITY_BUILD ON)
target_link_libraries(bmdp_tests PRIVATE bmdp::core)
target_include_directories(bmdp_tests SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/include)
target_compile_options(bmdp_tests PRIVATE ${BMDP_FLAGS})
add_test(NAME core COMMAND bmdp_tests)

add_executable(bmdp_example ../example.cpp)
target_link_libraries(bmdp_example PRIVATE bmdp::core)
target_compile_options(bmdp_example PRIVATE ${BMDP_FLAGS})
add_test(NAME example COMMAND bmdp_example)
set_tests_properties(example PROPERTIES PASS_REGULAR_EXPRESSION "budget 100: value 400\r?\n")

add_executable(bmdp_fingerprint fingerprint.cpp)
target_link_libraries(bmdp_fingerprint PRIVATE bmdp::core)
target_compile_options(bmdp_fingerprint PRIVATE ${BMDP_FLAGS})
