# A project that knows nothing of ghost.
cmake_minimum_required(VERSION 3.16)
project(user C CXX)
find_package(GTest REQUIRED)
enable_testing()
include(GoogleTest)

add_executable(suite googletest.cpp)
target_link_libraries(suite GTest::gtest)
gtest_discover_tests(suite)

add_executable(plain plain.c)
add_test(NAME speaks COMMAND plain)
set_tests_properties(speaks PROPERTIES PASS_REGULAR_EXPRESSION "all is well")
add_test(NAME skips COMMAND plain 77)
set_tests_properties(skips PROPERTIES SKIP_RETURN_CODE 77)
