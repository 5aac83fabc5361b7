// Solution 1. Main counts as one more reader. Any smaller share would do too.
#include <docs/lessons/course.hpp>

ra::frac share_for_each(int readers) { return ra::frac{1, readers + 1}; }
