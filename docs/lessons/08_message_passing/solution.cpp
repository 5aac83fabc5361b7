// Solution 8. Either worker may be the one that sends, and either the one that receives.
#include <docs/lessons/course.hpp>

std::memory_order order() { return std::memory_order_acq_rel; }
