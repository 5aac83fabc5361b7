cmake_minimum_required(VERSION 3.16)
project(consumer CXX)

find_package(ghost 0.1 REQUIRED)
add_executable(checked app.cpp)
target_link_libraries(checked ghost::ghost)

add_executable(unchecked app.cpp)
target_compile_definitions(unchecked PRIVATE NDEBUG)
target_link_libraries(unchecked ghost::ghost)

add_executable(my-check scenarios.cpp)
target_link_libraries(my-check ghost::main)
