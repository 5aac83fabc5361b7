cmake_minimum_required(VERSION 3.16)
project(consumer CXX)

if(GHOST_URL)
  include(FetchContent)
  FetchContent_Declare(ghost GIT_REPOSITORY ${GHOST_URL} GIT_TAG ${GHOST_TAG})
  FetchContent_MakeAvailable(ghost)
elseif(GHOST_FOLDER)
  add_subdirectory(${GHOST_FOLDER} ghost)
else()
  find_package(ghost 0.1 REQUIRED)
endif()

add_subdirectory(tally)
add_executable(production tally/production.cpp)
target_link_libraries(production tally)

if(NOT TARGET ghost::ghost)
  return()
endif()

add_executable(checked app.cpp)
target_link_libraries(checked ghost::ghost)

add_executable(unchecked app.cpp)
target_compile_definitions(unchecked PRIVATE NDEBUG)
target_link_libraries(unchecked ghost::ghost)

add_executable(my-check scenarios.cpp)
target_link_libraries(my-check ghost::main)

ghost_add_test_library(counter-checked FROM counter)
ghost_add_test_library(tally-checked FROM tally)
add_executable(tally-test tally/test.cpp)
target_link_libraries(tally-test tally-checked)

ghost_add_test_library(ordinary-native FROM ordinary NATIVE)
add_executable(ordinary-test tally/ordinary_test.cpp)
target_link_libraries(ordinary-test ordinary-native)
enable_testing()
add_test(NAME ordinary COMMAND ghost::check exec -- $<TARGET_FILE:ordinary-test>)
add_dependencies(ordinary-test ghost::check)

add_executable(harness tally/harness.cpp)
target_link_libraries(harness ghost::fuzz)
