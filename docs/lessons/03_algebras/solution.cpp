// Solution 3. Every sum of naturals is valid, but fractions are valid only up to 1.
#include <docs/lessons/course.hpp>

auto permit() { return ra::frac{1, 3}; }
