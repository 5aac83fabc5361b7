// Exercise 3. A pool has three connections. Return an element that stands for a permit to use one: three
// permits must be able to exist together, and four must not. docs/algebras.md lists the algebras.
#include <docs/lessons/course.hpp>

auto permit() { return ra::nat{1}; }
