// Solution 13. A CAS that succeeds is the step at ncs. One that fails is no step of the algorithm at all.
#include <docs/lessons/course.hpp>

bool try_acquire(lock& l, int self) {
  bool held = false;
  return GHOST_STEP(l.b.compare_exchange_strong(held, true), [&](bool won) {
    if (won) l.run.advance(self, "ncs");
  });
}
