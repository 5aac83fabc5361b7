// Exercise 1. Main lends this share of x to each of its readers, and goes on reading x itself.
#include <docs/lessons/course.hpp>

ra::frac share_for_each([[maybe_unused]] int readers) {
  return ra::half;  // Enough for one reader. ra::frac{1, 3} is a third.
}
