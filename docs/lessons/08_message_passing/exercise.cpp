// Exercise 8. Two workers each write a result and then run `left.fetch_sub(1, order)`. Whichever finishes
// last reads both results. Choose the weakest order that works.
#include <docs/lessons/course.hpp>

std::memory_order order() { return std::memory_order_release; }
