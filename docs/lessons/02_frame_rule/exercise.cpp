// Exercise 2. This is both the precondition and the postcondition of
//     total.write(price.read() + tax.read());
// Claim all that the call needs. The caller has only half of `price` and half of `tax`.
#include <docs/lessons/course.hpp>

void footprint(const number& total, const number& price, [[maybe_unused]] const number& tax) {
  ghost::points_to(total);
  ghost::points_to(price);
}
