add_library(counter SHARED counter.cpp)
target_include_directories(counter PUBLIC .)
target_link_libraries(counter PUBLIC ghost::headers)

add_library(tally tally.cpp)
target_compile_definitions(tally PRIVATE VOTE=1)
target_link_libraries(tally PUBLIC counter)

add_library(ordinary ordinary.cpp)
