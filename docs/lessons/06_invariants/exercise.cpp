// Exercise 6. A thread takes the lock, adds to `credit` and then to `debit`, and unlocks. The books must
// balance whenever the lock is free. This invariant asks for too much.
#include <docs/lessons/course.hpp>

void books_inv(const ghost::atomic<bool>& locked, const ghost::cell<int>& credit,
               const ghost::cell<int>& debit) {
  ghost::points_to(locked);
  ghost::pure_equal(ghost::points_to(debit), ghost::points_to(credit), "debit");
}
