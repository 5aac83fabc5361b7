// Solution 11. A call that fails takes effect at the load that sees 0. A step later the counter may be 1
// again.
#include <docs/lessons/course.hpp>

bool try_take(counter& c) {
  const auto commit_if_won = [](bool won) {
    if (won) ghost::commit(true);
  };
  for (;;) {
    int n = GHOST_STEP(c.load(), [](int seen) {
      if (seen == 0) ghost::commit(false);
    });
    if (n == 0) return false;
    if (GHOST_STEP(c.compare_exchange_strong(n, n - 1), commit_if_won)) return true;
  }
}
