// Solution 6. While the lock is held the cells are the holder's, and the invariant says nothing of them.
#include <docs/lessons/course.hpp>

void books_inv(const ghost::atomic<bool>& locked, const ghost::cell<int>& credit,
               const ghost::cell<int>& debit) {
  if (ghost::points_to(locked)) return;
  ghost::pure_equal(ghost::points_to(debit), ghost::points_to(credit), "debit");
}
