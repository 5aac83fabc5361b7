// Solution 2. The whole of what is written, and a share of what is read.
#include <docs/lessons/course.hpp>

void footprint(const number& total, const number& price, const number& tax) {
  ghost::points_to(total);
  ghost::points_to(price, ra::half);
  ghost::points_to(tax, ra::half);
}
