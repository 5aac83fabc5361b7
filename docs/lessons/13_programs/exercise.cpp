// Exercise 13. Add the ghost code by which the algorithm follows this try_acquire. Its contract is
//     {pc[self] == "ncs"} try_acquire {won. pc[self] == (won ? "cs" : "ncs")}
#include <docs/lessons/course.hpp>

bool try_acquire(lock& l, [[maybe_unused]] int self) {
  bool held = false;
  return l.b.compare_exchange_strong(held, true);
}
